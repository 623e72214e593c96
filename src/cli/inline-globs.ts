// Whether a shell would replace an unquoted pattern.
import type { PlainCommand } from "../process/words.ts";
import { list } from "../project/paths.ts";

/** Where no file matches, the shell passes a glob on as it is. */
export function mayMatchFiles({ globs }: PlainCommand, cwd: string): boolean {
  const names = globs.length > 0 ? list(cwd) : [];
  return globs.some((glob) => {
    const [first] = glob.split("/");
    const pattern = new RegExp(`^${first.replace(/\[.+\]|[^\w]/gs, widen)}$`, "s");
    // Each further wildcard multiplies the time that a test can take.
    const isCostly = pattern.source.split(/\.[*{]/).length > 5;
    return /^\.{0,2}$/.test(first) || isCostly || names.some((name) => pattern.test(name));
  });
}

/** A regular expression that matches at least what this piece of a glob does. */
function widen(piece: string): string {
  if (/^\[[^[\]]+\]$/.test(piece)) return ".{1,2}";
  if (/^\[[^[\]!^]+\[?[^[\]:.=]+\]\]$/.test(piece)) return ".{1,2}\\]";
  return piece.length > 1 || piece === "*" || piece === "?" ? ".*" : `\\${piece}`;
}
