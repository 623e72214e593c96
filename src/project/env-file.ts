import { UserError } from "../tasks/errors.ts";
import { showPath } from "./paths.ts";
import { errorAt, readText, refuseBadBytes } from "./text.ts";

const LINE_END = /[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
/** It sets nothing, and leaves the variable as it is. */
const NAME_ALONE = /[ \t]*(?:export[ \t]+)?[\w.-]+[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
const ASSIGNMENT = /[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*/y;
/** A `#` begins a comment only after a space, so that a password or a URL may hold one. */
const UP_TO_COMMENT = /[^\n#]*(?:(?<![ \t])#[^\n#]*)*/y;
const QUOTES = ['"', "'", "`"];

export function readEnvFile(file: string): Record<string, string> {
  const text = readText(file);
  if (text === undefined) throw new UserError(`The env file ${showPath(file)} does not exist.`);
  const values = parseEnvFile(text, file);
  if (text.includes("\uFFFD")) refuseBadBytes(file, masked(text), masked(Object.values(values).join("\n")));
  return values;
}

/** `NAME=value` lines, with dotenv's values. A line that is not understood is an error here, and not a silent gap. */
export function parseEnvFile(source: string, file: string): Record<string, string> {
  const text = source.replace(/\r\n?/g, "\n");
  const refuse = (offset: number, problem: string) => errorAt(file, masked(text), offset, problem);
  if (text.includes("\0")) throw refuse(text.indexOf("\0"), "A variable cannot hold a NUL character.");

  const values: [string, string][] = [];
  let offset = 0;
  while (offset < text.length) {
    const skipped = matchAt(LINE_END, text, offset) ?? matchAt(NAME_ALONE, text, offset);
    if (skipped) {
      offset += skipped[0].length;
      continue;
    }
    const assignment = matchAt(ASSIGNMENT, text, offset);
    if (!assignment) throw refuse(offset, "Expected NAME=value.");
    offset += assignment[0].length;

    const written = QUOTES.includes(text[offset]) ? quotedAt(text, offset) : matchAt(UP_TO_COMMENT, text, offset)![0];
    if (written === undefined) {
      const closing = text.indexOf(text[offset], offset + 1);
      const isClosed = closing >= 0 && !text.slice(offset, closing).includes("\n");
      if (isClosed) throw refuse(closing + 1, "Unexpected text after the value.");
      throw refuse(offset, "This quote is never closed.");
    }
    values.push([assignment[1], valueOf(written)]);
    offset += written.length;
  }
  return Object.fromEntries(values);
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The value with its quotes. A quote after a backslash closes it only if no later one does, as in `"C:\dir\"`. */
function quotedAt(text: string, start: number): string | undefined {
  const quote = text[start];
  let closing: number | undefined;
  for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (matchAt(LINE_END, text, at + 1)) closing = at;
    if (text[at - 1] !== "\\") break;
  }
  if (closing !== undefined) return text.slice(start, closing + 1);

  // It may hold its own kind of quote, as in `"{"a":"b"}"`.
  const line = matchAt(UP_TO_COMMENT, text, start)![0].replace(/(?<![ \t])[ \t]+$/, "");
  return line.length > 1 && line.endsWith(quote) ? line : undefined;
}

function valueOf(written: string): string {
  if (!QUOTES.includes(written[0])) return written.trimEnd();
  const inside = written.slice(1, -1);
  return written[0] === '"' ? inside.replaceAll("\\n", "\n").replaceAll("\\r", "\r") : inside;
}

/** A message quotes its line, and may end up in a public log. */
function masked(text: string): string {
  return text.replace(
    /^((?:[ \t]*export)?[ \t]*[\w.-]+[ \t]*=)?(.*)/gm,
    (_, name = "", value) => name + value.replace(/[^\s"'`\uFFFD]/g, "*"),
  );
}
