// Reading and writing open files in pieces, so that memory stays flat whatever their size.
import { closeSync, fstatSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { noteGarbage as noteAnyGarbage } from "../host/memory.ts";
import { createSha256 } from "../host/sha256.ts";
import { Unusable } from "./unusable.ts";

export const CHUNK_BYTES = 256 * 1024;
const BYTES_BETWEEN_PAUSES = 16 * CHUNK_BYTES;

/** An entry of many files fills the heap, which makes each collection dear. */
export function noteGarbage(bytes: number): void {
  noteAnyGarbage(bytes, 160 * CHUNK_BYTES);
}

/** A stretch of an open file. */
export interface Span {
  fd: number;
  start: number;
  size: number;
}

export async function withFile<T>(file: string, use: (body: Span) => Promise<T>): Promise<T> {
  const fd = openSync(file, "r");
  try {
    return await use({ fd, start: 0, size: fstatSync(fd).size });
  } finally {
    closeSync(fd);
  }
}

export function readSpan({ fd, start, size }: Span): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  let filled = 0;
  while (filled < size) {
    const count = readSync(fd, bytes, filled, size - filled, start + filled);
    if (count === 0) throw new Unusable("a file became shorter while it was being read");
    filled += count;
  }
  noteGarbage(size);
  return bytes;
}

/** Reads block, which is quickest for small files. A large one pauses now and then, for signals and other tasks. */
export async function* chunksOf({ fd, start, size }: Span, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  for (let offset = 0; offset < size; offset += CHUNK_BYTES) {
    if (offset > 0 && offset % BYTES_BETWEEN_PAUSES === 0) await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
    yield readSpan({ fd, start: start + offset, size: Math.min(CHUNK_BYTES, size - offset) });
  }
}

export function hashOf(data: Uint8Array | string): string {
  return createSha256().update(data).digest("hex");
}

/** A nearly full disk takes part of a write, and reports its error only at the next. */
export function writeAll(fd: number, bytes: Uint8Array, start: number | null = null): void {
  let written = 0;
  while (written < bytes.length) {
    written += writeSync(fd, bytes, written, bytes.length - written, start === null ? null : start + written);
  }
}

/** For the cache's own files, where a failure only leaves something for a later run to clear away. */
export function removeQuietly(file: string): void {
  try {
    rmSync(file, { force: true, recursive: true });
  } catch {
    // As above.
  }
}
