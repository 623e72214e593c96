// How to know that a file has not changed, without reading it.
import type { Stats } from "node:fs";
import { startTime } from "../host/clock.ts";
import { isWindows } from "../host/mod.ts";

/** Files get their times from a coarse clock, which lags `Date.now()` by up to so many milliseconds. */
export const CLOCK_TICK: number = isWindows ? 16 : 10;
/** After this long, what was written before has a time below `earliestChangeTime()`, and what is written next a later one. */
export const PAST_A_TICK: number = CLOCK_TICK + 3;

/** The earliest time that a file can get from now on. A runtime takes a tick to start, so that is not before its start. */
export function earliestChangeTime(): number {
  return Math.max(startTime, Date.now() - CLOCK_TICK);
}

/** An edit can keep the size and put the modification time back, but it cannot put the change time back. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

export function haveSameStamp(a: Stats, b: Stats): boolean {
  return a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs && a.ino === b.ino;
}

/** A file that changed within the last tick of the file system's clock could change again and keep its stamp. */
export function isSettled(ctimeMs: number, now: number = Date.now()): boolean {
  return now - ctimeMs > (ctimeMs % 1000 === 0 ? 2500 : 50);
}

/**
 * When the file last changed, or undefined where that is known only to the second. Deno gives such change times, but
 * exact modification times, and one of those that lies in the same second tells of the same change.
 */
export function exactChangeTime({ ctimeMs, mtimeMs }: Stats): number | undefined {
  if (ctimeMs % 1000 !== 0) return ctimeMs;
  return mtimeMs > ctimeMs && mtimeMs < ctimeMs + 1000 ? mtimeMs : undefined;
}

/** Tells a file from a later one that has got its inode. A system with no time of birth gives the change time for it. */
export function identityOf({ ino, birthtimeMs, ctimeMs }: Stats): string {
  return `${ino} ${birthtimeMs === ctimeMs ? 0 : birthtimeMs}`;
}
