// Writes files of an entry to new places, and checks each against the manifest.
import { closeSync, openSync } from "node:fs";
import { writeNewFile } from "../host/many-files.ts";
import { isWindows } from "../host/mod.ts";
import { createSha256, type Hasher } from "../host/sha256.ts";
import { startHash } from "../project/files/files.ts";
import { type Contents, contentsOf } from "./archive.ts";
import { writeAll } from "./bytes.ts";
import { type Entry, HEADER_BYTES } from "./entry.ts";
import { filesOf } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const WRITES_AT_ONCE = 512;
/** Each write keeps the whole block that it is a piece of. */
const BYTES_AT_ONCE = 8 * 1024 * 1024;

/** `places` has those that are wanted, by their paths. No write is under way once this has settled. */
export async function unpack(entry: Entry, fd: number, places: Map<string, string>, signal?: AbortSignal) {
  const files = filesOf(entry.items);
  const archive = { fd, start: HEADER_BYTES, size: entry.archiveBytes };
  const tar = entry.version === 1 ? (await import("./version-1.ts")).openTar(archive, files, signal) : undefined;
  const contents = tar?.contents ?? contentsOf(archive, signal);
  const writes: { done: Promise<void> | undefined; offset: number }[] = [];
  let offset = 0;
  let failure: unknown;
  try {
    for (const { path, size, mode, hash: expected } of files) {
      offset += size;
      while (writes.length > WRITES_AT_ONCE || offset - writes[0]?.offset > BYTES_AT_ONCE) await writes.shift()!.done;
      const place = places.get(path);
      if (!place) {
        for (let left = size; left > 0;) left -= (contents.take(left) ?? await contents.refill(left)).length;
        continue;
      }
      const hash = tar ? createSha256() : startHash(mode);
      const first = size === 0 ? new Uint8Array() : contents.take(size) ?? await contents.refill(size);
      hash.update(first);
      const newMode = isWindows ? 0o666 : mode;
      if (first.length < size) await writeInPieces(openSync(place, "wx", newMode), first, size, contents, hash);
      else {writes.push({
          done: writeNewFile(place, first, newMode)?.catch((error) => void (failure ??= error)),
          offset,
        });}
      if (hash.digest(tar ? "hex" : "base64url") !== expected) throw new Damaged();
    }
    await contents.expectEnd();
  } finally {
    tar?.close();
    await Promise.all(writes.map(({ done }) => done));
  }
  if (failure) throw failure;
}

async function writeInPieces(fd: number, first: Uint8Array, size: number, contents: Contents, hash: Hasher) {
  try {
    writeAll(fd, first);
    for (let left = size - first.length; left > 0;) {
      const piece = contents.take(left) ?? await contents.refill(left);
      left -= piece.length;
      hash.update(piece);
      writeAll(fd, piece);
    }
  } finally {
    closeSync(fd);
  }
}
