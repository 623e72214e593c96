// With no Node installed, the runtime inside the binary takes its place.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { executable, isWindows } from "./mod.ts";

type Options = { cmd?: string[]; env?: Record<string, string | undefined> };
declare const Bun: Record<"spawn" | "spawnSync", (first: unknown, second?: unknown) => unknown>;

/** Makes a program that lasts as long as this process, and gives its path. */
export function standInForNode(): string {
  const folder = mkdtempSync(path.join(tmpdir(), "xrun-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const [file, preload, config] = ["node", "preload.cjs", "bunfig.toml"]
    .map((name) => path.join(folder, name));
  writeFileSync(config, "");
  const words = [executable, "--no-env-file", "--no-install", `--config=${config}`, `--preload=${preload}`];
  // Inherited, the variable would turn any xrun below into Bun.
  const prelude = `delete process.env.BUN_BE_BUN; process.execPath = ${JSON.stringify(file)}; process.execArgv = [];`;
  if (isWindows) {
    const quoted = words.map((word) => `"${word.replaceAll("%", "%%")}"`).join(" ");
    writeFileSync(`${file}.cmd`, `@setlocal\r\n@set BUN_BE_BUN=1\r\n@${quoted} %*\r\n`);
    writeFileSync(preload, `${prelude} (${startWithoutShell})(${JSON.stringify(file)}, ${JSON.stringify(words)});`);
    startWithoutShell(file, words);
  } else {
    const quoted = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
    writeFileSync(file, `#!/bin/sh\nBUN_BE_BUN=1 exec ${quoted} "$@"\n`, { mode: 0o755 });
    writeFileSync(preload, prelude);
  }
  return file;
}

/**
 * Only a shell can find and start the batch file, so `spawn` and `fork` get what it would start. The stand-in runs the text of this
 * function too, which must therefore use nothing from this module.
 */
function startWithoutShell(standIn: string, words: string[]): void {
  for (const name of ["spawn", "spawnSync"] as const) {
    const original = Bun[name];
    Bun[name] = (first, second) => {
      const options: Options = Array.isArray(first) ? { ...second as Options, cmd: first } : first as Options;
      if (options.cmd?.[0] !== standIn) return original(first, second);
      const env = { ...options.env ?? process.env, BUN_BE_BUN: "1" };
      return original({ ...options, cmd: [...words, ...options.cmd.slice(1)], argv0: words[0], env });
    };
  }
}
