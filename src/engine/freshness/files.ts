// The contents of a set of files, as hashes.
import { closeSync, openSync, readSync, type Stats } from "node:fs";
import path from "node:path";
import { warmUp } from "../../host/mod.ts";
import { createSha256 } from "../../host/sha256.ts";
import { Globs } from "../../project/glob.ts";
import { statOf } from "../../project/paths.ts";
import { isSettled, stampOf } from "../../project/stamps.ts";

export interface FileState {
  hash: string;
  /** While the file has this stamp, the hash may be trusted without reading it again. */
  stamp: string;
}

/** By path. */
export type FileStates = Map<string, FileState>;

/** The stamps of many files in one. */
export interface Stamps {
  digest: string;
  /** Every file is there, and old enough for its stamp to be trusted. */
  areSettled: boolean;
}

/** Marks a stamp that is too recent to be trusted. */
const UNSETTLED = "?";
const MANY_FILES = 1000;

export function hashText(text: string): string {
  return createSha256().update(text).digest("base64url");
}

export function fileGlobs(patterns: string[] | undefined, cwd: string, turbo?: boolean): Globs {
  return new Globs(patterns ?? [], cwd, { find: "files", dot: true, turbo });
}

export function readStates(files: string[], cwd: string, known: FileStates | undefined): FileStates {
  if (files.length > MANY_FILES) warmUp();
  const states: FileStates = new Map();
  for (const file of files) {
    const absolute = locate(file, cwd);
    const stats = statOf(absolute);
    if (!stats && file.includes("\uFFFD")) throw new Error(`the name of ${file} is not UTF-8, so it cannot be read`);
    if (!stats?.isFile()) continue;
    const stamp = stampOf(stats);
    const earlier = known?.get(file);
    if (earlier?.stamp === stamp) states.set(file, earlier);
    else states.set(file, { stamp: isSettled(stats) ? stamp : UNSETTLED + stamp, hash: hashFile(absolute, stats) });
  }
  return states;
}

export function readStamps(files: string[], cwd: string): Stamps {
  const numbers = new Float64Array(files.length * 4);
  const now = Date.now();
  let areSettled = true;
  for (let index = 0; index < files.length; index++) {
    const stats = statOf(locate(files[index], cwd));
    areSettled &&= stats !== undefined && isSettled(stats, now);
    if (!stats) continue;
    numbers[index * 4] = stats.size;
    numbers[index * 4 + 1] = stats.mtimeMs;
    numbers[index * 4 + 2] = stats.ctimeMs;
    numbers[index * 4 + 3] = stats.ino;
  }
  return { digest: digestOf(files, numbers), areSettled };
}

/** The digest that `readStamps` would have given when these states were read. */
export function digestOfStates(files: string[], states: FileStates): string {
  const stamps = files.map((file) => states.get(file)?.stamp.replace(UNSETTLED, "") ?? "0 0 0 0");
  return digestOf(files, Float64Array.from(stamps.flatMap((stamp) => stamp.split(" ").map(Number))));
}

function digestOf(files: string[], stamps: Float64Array): string {
  const hash = createSha256().update(`${files.length}\0${files.join("\0")}\0`);
  return hash.update(new Uint8Array(stamps.buffer)).digest("base64url");
}

/** Where `cwd` is a link, the system would take `..` to another folder than the path was made from. */
function locate(file: string, cwd: string): string {
  const second = file[1];
  return second === "." || second === ":" ? path.resolve(cwd, file) : `${cwd}/${file}`;
}

/** The first difference in contents, in words. */
export function findDifference(before: FileStates, after: FileStates): string | undefined {
  for (const [file, state] of after) {
    const earlier = before.get(file);
    if (!earlier) return `${file} is new`;
    if (earlier.hash !== state.hash) return `${file} changed`;
  }
  if (before.size > after.size) return `${[...before.keys()].find((file) => !after.has(file))} is gone`;
}

/** True also where it holds the same again. */
export function wasWritten(before: FileState, after: FileState): boolean {
  return before.stamp.replace(UNSETTLED, "") !== after.stamp.replace(UNSETTLED, "");
}

export function hasNewStamps(stored: FileStates, now: FileStates): boolean {
  for (const file of now.keys()) if (stored.get(file) !== now.get(file)) return true;
  return false;
}

const buffer = new Uint8Array(256 * 1024);

/** Whether a file can be run is part of what it is. */
export function hashFile(file: string, { mode }: Pick<Stats, "mode">): string {
  const hash = createSha256().update(mode & 0o100 ? "x" : "-");
  const fd = openSync(file, "r");
  try {
    let size = readSync(fd, buffer, 0, buffer.length, null);
    while (size > 0) {
      hash.update(buffer.subarray(0, size));
      size = readSync(fd, buffer, 0, buffer.length, null);
    }
  } finally {
    closeSync(fd);
  }
  return hash.digest("base64url");
}
