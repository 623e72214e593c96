// The shells that are like sh without being sh.
import { type Host, isWindows, selfCommand } from "../../host/mod.ts";
import { type PlainCommand, readScript } from "../../process/words.ts";
import type { Interpreter } from "../../tasks/steps.ts";
import { PORTABLE_SHELL_OPTIONS } from "./names.ts";

/** The parts of text that sh reads as every POSIX-like shell does. */
export function partsForSh(text: string, args: string[]): PlainCommand[] | undefined {
  const parts = isWindows || text.includes("\\") ? undefined : readScript(text);
  return parts?.every((part) => isSameInSh(part, args)) ? parts : undefined;
}

/** A `cd` that fails has another exit code in sh. */
export function canUseSh(text: string, args: string[]): boolean {
  return partsForSh(text, args)?.every(({ words }) => words[0] !== "cd") ?? false;
}

/** `echo` is built into each shell, and they read its options and backslashes differently. */
function isSameInSh({ globs, words }: PlainCommand, args: string[]): boolean {
  if (words[0] === "exit") return args.length === 0;
  return globs.length === 0 && (words[0] !== "echo" || ![...words, ...args].some((word) => /^-|\\/.test(word)));
}

/** Yarn's shell, in a child xrun. Under Yarn `$@` holds the arguments, and elsewhere they always follow the text. */
export function portableShell(host: Host, argumentRule: keyof typeof PORTABLE_SHELL_OPTIONS): Interpreter {
  const argv = [...selfCommand(host), PORTABLE_SHELL_OPTIONS[argumentRule]];
  return { name: "portable", start: (text, args) => canUseSh(text, args) ? {} : { argv: [...argv, text] } };
}

/** The same for `--script-shell portable`, under which it passes on a pattern that matches no file. See portable-shell.ts. */
export function shLikePortableShell(host: Host): Interpreter {
  return { ...portableShell(host, "appended"), isPosix: true };
}
