import { parse, TomlError } from "smol-toml";
import type { Json } from "./json.ts";
import { errorAt, readText } from "./text.ts";

/** Empty where there is no such file. */
export function readToml(file: string): Json {
  const text = readText(file)?.replace(/\r\n?/g, "\n") ?? "";
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const lineStart = text.split("\n").slice(0, error.line - 1).reduce((length, line) => length + line.length + 1, 0);
    throw errorAt(file, text, lineStart + error.column - 1, `${error.message.split("\n")[0]}.`);
  }
}
