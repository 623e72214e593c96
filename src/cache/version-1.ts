// The archive of an entry of version 1: a gzipped tar stream of the files, in the manifest's order.
import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { noteGarbage } from "../host/memory.ts";
import { Contents } from "./archive.ts";
import { CHUNK_BYTES, chunksOf, type Span } from "./bytes.ts";
import type { FileItem } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const TAR_BLOCK = 512;
/** More than the longest path needs. */
const MOST_EXTRA_HEADER_BYTES = 8192;

/** `close` must be called before the file is closed. */
export function openTar(archive: Span, files: FileItem[], signal?: AbortSignal): { contents: Contents; close(): void } {
  const source = Readable.from(chunksOf(archive, signal));
  const gunzip = source.pipe(createGunzip({ chunkSize: CHUNK_BYTES }));
  source.on("error", (error) => gunzip.destroy(error));
  const inflated = gunzip[Symbol.asyncIterator]();
  const tar = new Contents(() => inflated.next().then(({ value }) => value, () => void signal?.throwIfAborted()));
  const pieces = withoutHeaders(tar, files);
  return {
    contents: new Contents(async () => (await pieces.next()).value ?? undefined),
    close() {
      source.destroy();
      gunzip.destroy();
    },
  };
}

/** The manifest has the names and sizes, and its hashes prove the contents, so a header is only stepped over. */
async function* withoutHeaders(tar: Contents, files: FileItem[]): AsyncGenerator<Uint8Array, void> {
  const read = async (size: number) => {
    const pieces: Uint8Array[] = [];
    for await (const piece of piecesOf(tar, size)) pieces.push(piece);
    return Buffer.concat(pieces).toString("latin1");
  };
  const paddingAfter = (size: number) => (TAR_BLOCK - size % TAR_BLOCK) % TAR_BLOCK;
  for (const { size } of files) {
    const header = await read(TAR_BLOCK);
    // A long or unusual name has a header of its own before the file's.
    if (header[156] === "x") {
      const extraBytes = parseInt(header.slice(124, 136), 8);
      if (!(extraBytes <= MOST_EXTRA_HEADER_BYTES)) throw new Damaged();
      await read(extraBytes + paddingAfter(extraBytes) + TAR_BLOCK);
    }
    yield* piecesOf(tar, size);
    await read(paddingAfter(size));
  }
  await tar.expectEnd(MOST_EXTRA_HEADER_BYTES);
}

async function* piecesOf(tar: Contents, size: number): AsyncGenerator<Uint8Array> {
  for (let left = size; left > 0;) {
    const piece = tar.take(left) ?? await tar.refill(left);
    left -= piece.length;
    noteGarbage(piece.length);
    yield piece;
  }
}
