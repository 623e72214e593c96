// Finds a task fresh without reading its record, which for many files costs as much as looking at all of them.
// Beside the record lies one hash of every stamp, the record's own too, as of the last time that the task was fresh.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { statOf } from "../../project/paths.ts";
import { isSettled } from "../../project/stamps.ts";

/** Undefined where a file is missing, or too recent for its stamp to be trusted. */
export function hashStamps(record: string, recipe: object, sides: string[][], cwd: string): string | undefined {
  const hash = createHash("sha256").update(JSON.stringify(recipe));
  const add = (prefix: string, files: string[]): boolean => {
    const stamps = new Float64Array(files.length * 4);
    for (let index = 0; index < files.length; index++) {
      const stats = statOf(prefix + files[index]);
      if (!stats || !isSettled(stats)) return false;
      stamps[index * 4] = stats.size;
      stamps[index * 4 + 1] = stats.mtimeMs;
      stamps[index * 4 + 2] = stats.ctimeMs;
      stamps[index * 4 + 3] = stats.ino;
    }
    hash.update(`${files.length}\0${files.join("\0")}\0`).update(new Uint8Array(stamps.buffer));
    return true;
  };
  return add("", [record]) && sides.every((files) => add(`${cwd}/`, files)) ? hash.digest("base64url") : undefined;
}

export function wasFreshWith(record: string, stamps: string): boolean {
  try {
    return readFileSync(shortcutOf(record), "latin1") === stamps;
  } catch {
    return false;
  }
}

export function noteFreshWith(record: string, stamps: string): void {
  try {
    writeFileSync(shortcutOf(record), stamps);
  } catch {
    // The record alone gives the same answer.
  }
}

function shortcutOf(record: string): string {
  return record.replace(/json$/, "stamps");
}
