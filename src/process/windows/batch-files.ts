// Only cmd.exe can run a batch file, and npm installs each program of a package as one.
import { readFileSync } from "node:fs";
import path from "node:path";
import { findProgram } from "../search-path.ts";

type Env = Record<string, string>;

/** The last line of a shim by npm, pnpm or Yarn: a file beside the shim, and then all of its arguments. */
const SHIM_TARGET = /"%(?:~dp0|dp0%)\\?([^"%]+\.(?:exe|[cm]?js))"\s+%\*/i;

export function isBatchFile(file: string): boolean {
  return /\.(cmd|bat)$/i.test(file);
}

/** The file that a shim stands for. Undefined for a batch file of any other kind. */
export function shimTarget(shim: string): string | undefined {
  const relative = SHIM_TARGET.exec(readFileSync(shim, "utf8"))?.[1];
  return relative && path.join(path.dirname(shim), ...relative.split("\\"));
}

/** What a shim would start. Started directly, that gets its arguments as they are, line breaks included. */
export function behindShim(shim: string, env: Env, cwd: string): string[] | undefined {
  const target = shimTarget(shim);
  if (!target) return undefined;
  if (/\.exe$/i.test(target)) return [target];
  const node = findProgram(path.join(path.dirname(shim), "node.exe"), env, cwd, true) ??
    findProgram("node.exe", env, cwd, true);
  return node ? [node, target] : undefined;
}

/** Whether the last command in cmd.exe text is a batch file, whose arguments cmd.exe reads a second time. */
export function endsInBatchFile(text: string, env: Env, cwd: string): boolean {
  const lastCommand = /[^^>][&|]\s*$/.test(text) ? "" : text.match(/(?:"[^"]*"?|\^.|>&|[^&|])+/gs)?.at(-1) ?? "";
  const firstWord = /^[\s(@]*((?:"[^"]*"?|\^.|\S)*)/.exec(lastCommand)![1];
  const name = firstWord.replace(/\^(.)/g, "$1").replaceAll('"', "");
  return name !== "" && isBatchFile(findProgram(name, env, cwd, true) ?? name);
}
