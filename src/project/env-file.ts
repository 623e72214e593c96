import { UserError } from "../tasks/errors.ts";
import { showPath } from "./paths.ts";
import { errorAt, readText, refuseBadBytes } from "./text.ts";

const BLANK = /[ \t]*(?:#.*)?(?:\n|$)/y;
const NAME = /[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*/y;
const QUOTED = /"([^"\\]*(?:\\[^][^"\\]*)*)"|'([^']*)'|`([^`]*)`/y;
const BARE = /[^\n#]*(?:(?<![ \t])#[^\n#]*)*/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

export function readEnvFile(file: string): Record<string, string> {
  const text = readText(file);
  if (text === undefined) throw new UserError(`The env file ${showPath(file)} does not exist.`);
  const values = parseEnvFile(text, file);
  if (text.includes("\uFFFD")) refuseBadBytes(file, masked(text), masked(Object.values(values).join("\n")));
  return values;
}

/** `NAME=value` lines. Nothing is expanded, and a line that is not understood is an error, not a silent gap. */
export function parseEnvFile(source: string, file: string): Record<string, string> {
  const text = source.replace(/\r\n?/g, "\n");
  const values: [string, string][] = [];
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const refuse = (problem: string) => errorAt(file, masked(text), at, problem);
  if (text.includes("\0")) {
    throw errorAt(file, masked(text), text.indexOf("\0"), "A variable cannot hold a NUL character.");
  }
  while (at < text.length) {
    if (take(BLANK)) continue;
    const name = take(NAME)?.[1];
    if (name === undefined) throw refuse("Expected NAME=value.");
    if (/["'`]/.test(text[at] ?? "")) {
      const quoted = take(QUOTED);
      if (!quoted) throw refuse("This quote is never closed.");
      values.push([
        name,
        quoted[1]?.replace(/\\([^])/g, (all, next) => ESCAPES[next] ?? all) ?? quoted[2] ?? quoted[3],
      ]);
    } else values.push([name, take(BARE)![0].trimEnd()]);
    if (!take(BLANK)) throw refuse("Unexpected text after the value.");
  }
  return Object.fromEntries(values);
}

/** A message quotes its line, and may end up in a public log. */
function masked(text: string): string {
  return text.replace(
    /^((?:[ \t]*export)?[ \t]*[\w.-]+[ \t]*=)?(.*)/gm,
    (_, name = "", value) => name + value.replace(/[^\s"'`\uFFFD]/g, "*"),
  );
}
