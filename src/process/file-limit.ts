// Keeps a run away from the limit on open files. At the limit itself, a runtime can start a process and then report
// that it could not, and /proc cannot be read to stop anything.
import { closeSync, openSync, readFileSync } from "node:fs";
import { isWindows } from "../host/mod.ts";

const SPARE_FILES = 14;
/** Generous, for what each command holds open and for all else. */
const FILES_PER_COMMAND = 8;
const OTHER_FILES = 2048;

let limit: number | undefined;

/** Throws EMFILE where one more command, beside those that run, would come close to the limit. */
export function requireSpareFiles(running: number): void {
  if (running < 2 || isWindows) return;
  limit ??= readLimit();
  if (running * FILES_PER_COMMAND + OTHER_FILES < limit) return;
  const opened: number[] = [];
  try {
    while (opened.length < SPARE_FILES) opened.push(openSync("/dev/null", "r"));
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

/** 0 where the system does not tell. */
function readLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
