// How to know that a file has not changed, without reading it.
import type { Stats } from "node:fs";

/** An edit can keep the size and put the modification time back, but it cannot put the change time back. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

export function haveSameStamp(a: Stats, b: Stats): boolean {
  return a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs && a.ino === b.ino;
}

/** A file that changed within the last tick of the file system's clock could change again and keep its stamp. */
export function isSettled({ ctimeMs }: Stats, now: number = Date.now()): boolean {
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
