// Recognises text that was written for sh, to explain why cmd.exe failed at it.
import { findProgram } from "../search-path.ts";

/** Each pattern is tried on text without its double-quoted parts. */
const SH_SYNTAX: [RegExp, string][] = [
  [/(^|[&|])\s*(export\s+)?[A-Za-z_]\w*=/, "NAME=value before a command"],
  [/\$\(|`/, "$(command)"],
  [/(^|\s)'[^']*'/, "single quotes"],
  [/\/dev\/null/, "/dev/null"],
  [/(^|[&|])\s*\.\.?\//, "a program's path with forward slashes"],
  [/;\s/, "; between commands"],
];
/** sh expands these between double quotes too. */
const VARIABLE = /\$\{?[A-Z_][A-Z\d_]+\b|\$\{?npm_/;
const POSIX_TOOL = /(?:^|[&|])\s*(rm|cp|mv|cat|touch|sleep|chmod|grep|sed|test|true|false)(?=\s|$)/;

/** A sentence for the user, where a command that failed under cmd.exe looks written for sh. */
export function explainShSyntax(text: string, env: Record<string, string>, cwd: string): string | undefined {
  const unquoted = text.replace(/"[^"]*"/g, '""');
  const syntax = SH_SYNTAX.find(([pattern]) => pattern.test(unquoted))?.[1] ?? (VARIABLE.test(text) && "$NAME");
  if (syntax) return `This ran in cmd.exe, which does not read ${syntax} as sh does. Try --script-shell portable.`;
  const tool = POSIX_TOOL.exec(unquoted)?.[1];
  if (!tool || findProgram(tool, env, cwd, true)) return undefined;
  return `This ran in cmd.exe, and Windows has no ${tool}. Put one on PATH, or do this in a task file.`;
}
