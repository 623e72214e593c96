// Calls of the file system that are made by the thousand, as each runtime makes them most cheaply.
import { closeSync, openSync, promises, writeFileSync } from "node:fs";
import { loadFunctions, type NativeFunction } from "./ffi.ts";
import { runtime } from "./mod.ts";

/** Fewer do not repay opening their folder. */
const WORTH_A_FOLDER = 8;
const AT_SYMLINK_NOFOLLOW = 0x100;
/** The type, the mode, both times, the inode and the size. */
const NEEDED = 0x3c3;
const HIGH = 2 ** 32;

declare const Bun: { FFI: { ptr(bytes: Uint8Array): number } };

let libc: { statx?: NativeFunction } | undefined;
/** A `struct statx`, which is the same on every processor. See statx(2). */
const result = new Uint32Array(64);
/** Where the collector cannot take it while the system reads it. */
let paths: Buffer;

/**
 * Writes five numbers for each name, as `lstat` has them: size, modification time, change time, inode and mode. It takes
 * half the time of that, but may leave any name out, and leaves all out but under Bun on Linux.
 */
export function stampInBulk(folder: string, names: string[], stamps: Float64Array): void {
  if (runtime !== "bun" || process.platform !== "linux" || names.length < WORTH_A_FOLDER) return;
  libc ??= loadFunctions("libc.so.6", { statx: { args: ["i32", "ptr", "i32", "u32", "ptr"], returns: "i32" } }) ?? {};
  const { statx } = libc;
  const fd = statx && openFolder(folder);
  if (!statx || fd === undefined) return;
  paths = Buffer.from(`${names.join("\0")}\0`);
  const address = Bun.FFI.ptr(paths);
  let offset = 0;
  for (let index = 0; index < names.length; index++) {
    const failed = statx(fd, address + offset, AT_SYMLINK_NOFOLLOW, NEEDED, result) !== 0;
    // A name has at least as many bytes as characters.
    offset += names[index].length;
    while (paths[offset++] !== 0);
    if (failed || (result[0] & NEEDED) !== NEEDED) continue;
    const at = index * 5;
    stamps[at] = result[10] + result[11] * HIGH;
    stamps[at + 1] = (result[28] + (result[29] | 0) * HIGH) * 1000 + result[30] / 1e6;
    stamps[at + 2] = (result[24] + (result[25] | 0) * HIGH) * 1000 + result[26] / 1e6;
    stamps[at + 3] = result[8] + result[9] * HIGH;
    stamps[at + 4] = result[7] & 0xffff;
  }
  closeSync(fd);
}

function openFolder(folder: string): number | undefined {
  try {
    return openSync(folder, "r");
  } catch {
    return undefined;
  }
}

/** Bun does all of this in one job on another thread. The others would make a trip there for each call. */
export function writeNewFile(file: string, bytes: Uint8Array, mode: number): Promise<void> | undefined {
  if (runtime === "bun") return promises.writeFile(file, bytes, { flag: "wx", mode });
  writeFileSync(file, bytes, { flag: "wx", mode });
}
