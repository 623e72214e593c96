import { isRecord, messageOf, UserError } from "../tasks/errors.ts";
import { showPath } from "./paths.ts";
import { errorAt, placeOf, readText, refuseBadBytes } from "./text.ts";

export type Json = Record<string, unknown>;

const USED_KEYS = [
  "name",
  "version",
  "scripts",
  "tasks",
  "config",
  "workspaces",
  "workspace",
  "xrun",
  "@xarc/run",
  "xclap",
];
const MAX_DEPTH = 2500;
const STRING_COMMENT_OR_BRACKET = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|[[\]{}]/g;
const PROBLEMS: Record<string, string> = {
  InvalidSymbol: "Unexpected text. Names and strings need double quotes.",
  PropertyNameExpected: "Expected a name in double quotes. A comma may not come last.",
  ValueExpected: "Expected a value.",
  ColonExpected: 'Expected ":".',
  CommaExpected: "Expected a comma before this.",
  CloseBraceExpected: 'Expected "}".',
  CloseBracketExpected: 'Expected "]".',
  EndOfFileExpected: "Expected the end of the file.",
  InvalidCommentToken: "This file may not have comments.",
  UnexpectedEndOfString: "This string has no closing quote.",
  InvalidEscapeCharacter: "This string has an invalid escape. Write a backslash as \\\\.",
};

const parsed = new Map<string, { text: string; json: Json }>();

/** Reads the file each time, since a step may have rewritten it, and parses it only when it has changed. */
export async function readJson(file: string, comments = false): Promise<Json | undefined> {
  const text = readText(file);
  if (text === undefined) return undefined;
  if (parsed.get(file)?.text === text) return parsed.get(file)!.json;
  refuseDeepNesting(file, text);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    json = await parseSlowly(file, text, comments);
  }
  if (!isRecord(json)) throw new UserError(`${showPath(file)} must hold one object.`);
  if (text.includes("\uFFFD")) refuseBadBytes(file, text, JSON.stringify(USED_KEYS.map((key) => json[key])));
  parsed.set(file, { text, json });
  return json;
}

/** The parser that finds an error's place, and much of what reads the result, goes down by recursion. */
function refuseDeepNesting(file: string, text: string): void {
  if (text.split(/[[{]/, MAX_DEPTH + 2).length <= MAX_DEPTH + 1) return;
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(STRING_COMMENT_OR_BRACKET)) {
    if (token === "[" || token === "{") depth++;
    if (token === "]" || token === "}") depth = Math.max(0, depth - 1);
    if (depth > MAX_DEPTH) throw new UserError(`${placeOf(file, text, index)}: This is nested more than 2,500 deep.`);
  }
}

async function parseSlowly(file: string, text: string, comments: boolean): Promise<unknown> {
  const { parse, printParseErrorCode } = await import("jsonc-parser");
  const errors: Parameters<typeof parse>[1] = [];
  const options = { disallowComments: !comments, allowTrailingComma: comments, allowEmptyContent: comments };
  try {
    const json: unknown = parse(text, errors, options);
    if (errors.length === 0) return json ?? {};
  } catch (error) {
    // Past an error it may pair brackets wrongly, and go deeper than the text does.
    if (errors.length === 0) throw new UserError(`Cannot read ${showPath(file)}: ${messageOf(error)}`);
  }
  const problem = printParseErrorCode(errors[0].error);
  throw errorAt(file, text, errors[0].offset, PROBLEMS[problem] ?? `This is not valid JSON (${problem}).`);
}

/** The object under a key, or an empty one where the key is absent. */
export function section(json: Json, key: string, file: string): Json {
  const value = json[key] ?? {};
  if (isRecord(value)) return value;
  throw new UserError(`${showPath(file)}: "${key}" must be an object.`);
}
