// The contents of a set of files, as hashes.
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync, type Stats } from "node:fs";
import type { Globs } from "../../project/glob.ts";
import { statOf } from "../../project/text.ts";

/** By path: the hash of the contents, and the stamp under which that hash may be trusted without reading again. */
export type FileStates = Map<string, { hash: string; stamp: string }>;

/** Marks a stamp so recent that the file could change again within the same tick of the file system's clock. */
const UNSETTLED = "?";

export function hashText(text: string): string {
  return createHash("sha256").update(text).digest("base64url");
}

export function readStates(globs: Globs, known: FileStates | undefined, except?: Globs): FileStates {
  const states: FileStates = new Map();
  const excepted = new Set(except?.find());
  for (const file of globs.find()) {
    const absolute = `${globs.cwd}/${file}`;
    const stats = excepted.has(file) ? undefined : statOf(absolute);
    if (!stats?.isFile()) continue;
    // An edit can keep the size and put the modification time back, but it cannot put the change time back.
    const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}`;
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

function isSettled({ ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs > (ctimeMs % 1000 === 0 ? 2500 : 50);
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
