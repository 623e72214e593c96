// The one place where a user's file becomes text.
import { readFileSync, type Stats } from "node:fs";
import { messageOf, UserError } from "../tasks/errors.ts";
import { MAX_CONFIG_BYTES } from "../tasks/limits.ts";
import { showPath, statOf } from "./paths.ts";
import { haveSameStamp, isSettled } from "./stamps.ts";

/** Each script reads package.json and .npmrc again, and they have seldom changed. */
const remembered = new Map<string, { stats: Stats; text: string }>();

/** Undefined where there is no such file. Takes UTF-8 and UTF-16, with or without a byte-order mark. */
export function readText(file: string): string | undefined {
  const stats = statOf(file);
  return stats && textOf(file, stats);
}

/** The same, for a caller that has just looked at the file. */
export function textOf(file: string, stats: Stats): string | undefined {
  const known = remembered.get(file);
  if (known && haveSameStamp(known.stats, stats)) return known.text;
  const text = readAndDecode(file, stats);
  if (text !== undefined && stats.isFile() && isSettled(stats.ctimeMs)) remembered.set(file, { stats, text });
  return text;
}

function readAndDecode(file: string, stats: Stats): string | undefined {
  // Nearly every file is plain UTF-8, which spares a start the making of buffers. A pipe can be read only once.
  const text = stats.isFile() ? checkedRead(file, stats, () => readFileSync(file, "utf8")) : undefined;
  if (text !== undefined && !text.includes("\0") && !text.includes("\uFFFD") && text[0] !== "\uFEFF") return text;
  const bytes = readBytes(file, stats);
  return bytes && decode(bytes, file);
}

export function readBytes(file: string, stats: Stats | undefined = statOf(file)): Uint8Array | undefined {
  return !stats || stats.isDirectory() ? undefined : checkedRead(file, stats, () => readFileSync(file));
}

function checkedRead<T>(file: string, stats: Stats, read: () => T): T {
  if (stats.size > MAX_CONFIG_BYTES) throw new UserError(`${showPath(file)} is over the limit of 16 MB.`);
  try {
    return read();
  } catch (error) {
    throw new UserError(`Cannot read ${showPath(file)}: ${messageOf(error)}`);
  }
}

export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "utf-32" {
  const { 0: a, 1: b, 2: c, 3: d } = bytes;
  if ((c === 0 && d === 0 && (b === 0 || b === 0xfe)) || (a === 0 && b === 0)) return "utf-32";
  if ((a === 0xff && b === 0xfe) || b === 0) return "utf-16le";
  return (a === 0xfe && b === 0xff) || a === 0 ? "utf-16be" : "utf-8";
}

export function decode(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === "utf-32") throw new UserError(`${showPath(file)} is UTF-32, or is not text. Save it as UTF-8.`);
  return new TextDecoder(encoding).decode(bytes).replace(/^\uFEFF+/, "");
}

/** Bytes of an unknown code page are harmless in a comment or an author's name, but not in text that is `used`. */
export function refuseBadBytes(file: string, text: string, used: string): void {
  if (!used.includes("\uFFFD")) return;
  const damaged = /[^"\\\n]{0,20}?\uFFFD/.exec(used)![0];
  const offset = text.includes(damaged) ? text.indexOf(damaged) + damaged.length - 1 : text.indexOf("\uFFFD");
  if (offset >= 0) throw errorAt(file, text, offset, "This is not UTF-8. Save the file as UTF-8.");
}

/** `file:line:column`, the problem, and the line with a mark under the place. */
export function errorAt(file: string, text: string, offset: number, problem: string): UserError {
  const { line, column } = positionOf(text, offset);
  return new UserError(`${placeOf(file, text, offset)}: ${problem}\n${excerpt(text, line, column)}`);
}

/** `file:line:column`. */
export function placeOf(file: string, text: string, offset: number): string {
  const { line, column } = positionOf(text, offset);
  return `${showPath(file)}:${line}:${column}`;
}

function positionOf(text: string, offset: number): { line: number; column: number } {
  const before = text.slice(0, offset).split(/\r\n?|\n/);
  return { line: before.length, column: before.at(-1)!.length + 1 };
}

export function excerpt(text: string, line: number, column?: number): string {
  const start = Math.max(0, (column ?? 0) - 60);
  const source = (text.split(/\r\n?|\n/)[line - 1] ?? "").slice(start, start + 100).replace(/[\0-\x1f]/g, " ");
  const gutter = `  ${line} | `;
  return gutter + source + (column ? `\n${" ".repeat(gutter.length - 2)}| ${" ".repeat(column - 1 - start)}^` : "");
}
