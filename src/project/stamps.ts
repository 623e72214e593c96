// How to know that a file has not changed, without reading it.
import type { Stats } from "node:fs";

/** An edit can keep the size and put the modification time back, but it cannot put the change time back. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** A file that changed within the last tick of the file system's clock could change again and keep its stamp. */
export function isSettled({ ctimeMs }: Stats): boolean {
  return Date.now() - ctimeMs > (ctimeMs % 1000 === 0 ? 2500 : 50);
}
