// Yarn puts a folder of tiny programs first on PATH, each of which starts another.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { createSha256 } from "../../host/sha256.ts";
import { singleQuote } from "../../process/quote.ts";
import { messageOf, UserError } from "../../tasks/errors.ts";
import { list } from "../paths.ts";

/** By name, the program and first arguments that each starts. */
export type Wrappers = Map<string, string[]>;

const STORE_NAME = `xrun-bins-${process.getuid?.() ?? "user"}`;

export function isWrapper(folder: string): boolean {
  return path.basename(path.dirname(folder)) === STORE_NAME;
}

/** The folder is named by what it holds, so runs share it and none has to remove it. */
export function wrapperFolder(wrappers: Wrappers): string {
  const files = [...wrappers].flatMap(([name, argv]) => filesFor(name, argv));
  const store = path.join(tmpdir(), STORE_NAME);
  const folder = path.join(store, createSha256().update(JSON.stringify(files)).digest("hex").slice(0, 16));
  try {
    makePrivateFolder(store);
    const present = new Set(list(folder));
    for (const [name, text] of files) if (!present.has(name)) writeProgram(folder, name, text);
  } catch (error) {
    throw new UserError(`Cannot write the programs that Yarn gives to scripts: ${messageOf(error)}`);
  }
  return folder;
}

function filesFor(name: string, argv: string[]): [name: string, text: string][] {
  const forSh: [string, string] = [name, `#!/bin/sh\nexec ${argv.map(singleQuote).join(" ")} "$@"\n`];
  const forCmd = `@${argv.map((word) => `"${word.replaceAll("%", "%%")}"`).join(" ")} %*\r\n`;
  return isWindows ? [forSh, [`${name}.cmd`, forCmd]] : [forSh];
}

/** Scripts run what is in it, so no other user may have made it or be able to change it. */
function makePrivateFolder(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = fs.lstatSync(folder);
  const isPrivate = isWindows || (stats.uid === process.getuid!() && (stats.mode & 0o022) === 0);
  if (!stats.isDirectory() || !isPrivate) throw new Error(`${folder} is not a folder of this user's alone.`);
}

/** Written aside and then moved, since another run may be about to start it. */
function writeProgram(folder: string, name: string, text: string): void {
  const aside = path.join(folder, `.${process.pid}`);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  fs.writeFileSync(aside, text, { mode: 0o755 });
  fs.renameSync(aside, path.join(folder, name));
}
