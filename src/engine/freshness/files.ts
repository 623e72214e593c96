// The contents of a set of files, as hashes.
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync, type Stats } from "node:fs";
import path from "node:path";
import { Globs } from "../../project/glob.ts";
import { statOf } from "../../project/paths.ts";
import { isSettled, stampOf } from "../../project/stamps.ts";

/** By path: the hash of the contents, and the stamp under which that hash may be trusted without reading again. */
export type FileStates = Map<string, { hash: string; stamp: string }>;

/** Marks a stamp that is too recent to be trusted. */
const UNSETTLED = "?";

export function hashText(text: string): string {
  return createHash("sha256").update(text).digest("base64url");
}

export function fileGlobs(patterns: string[] | undefined, cwd: string): Globs {
  return new Globs(patterns ?? [], cwd, { find: "files", dot: true });
}

/** By their paths from `cwd`. */
export function findFiles(all: Globs[], cwd: string): string[] {
  const found = all.map((globs) =>
    globs.cwd === cwd
      ? globs.find()
      : globs.find().map((file) => path.relative(cwd, path.resolve(globs.cwd, file)).replaceAll(path.sep, "/"))
  );
  return found.length === 1 ? found[0] : [...new Set(found.flat())].sort();
}

export function readStates(files: string[], cwd: string, known: FileStates | undefined): FileStates {
  const states: FileStates = new Map();
  for (const file of files) {
    const absolute = `${cwd}/${file}`;
    const stats = statOf(absolute);
    if (!stats?.isFile()) continue;
    const stamp = stampOf(stats);
    const earlier = known?.get(file);
    if (earlier?.stamp === stamp) states.set(file, earlier);
    else states.set(file, { stamp: isSettled(stats) ? stamp : UNSETTLED + stamp, hash: hashFile(absolute, stats) });
  }
  return states;
}

/** The first difference, in words. With `byStamp`, a file that was written counts even if it holds the same again. */
export function findDifference(before: FileStates, after: FileStates, byStamp = false): string | undefined {
  for (const [file, state] of after) {
    const earlier = before.get(file);
    if (!earlier) return `${file} is new`;
    const written = byStamp && earlier.stamp.replace(UNSETTLED, "") !== state.stamp.replace(UNSETTLED, "");
    if (written || earlier.hash !== state.hash) return `${file} changed`;
  }
  if (before.size > after.size) return `${[...before.keys()].find((file) => !after.has(file))} is gone`;
}

const buffer = new Uint8Array(256 * 1024);

/** Whether a file can be run is part of what it is. */
export function hashFile(file: string, { mode }: Pick<Stats, "mode">): string {
  const hash = createHash("sha256").update(mode & 0o100 ? "x" : "-");
  const fd = openSync(file, "r");
  try {
    for (let size; (size = readSync(fd, buffer, 0, buffer.length, null)) > 0;) hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(fd);
  }
  return hash.digest("base64url");
}
