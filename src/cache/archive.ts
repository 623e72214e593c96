// The contents of an entry's files, end to end, in blocks that are compressed one by one.
// A block begins with its codec in one byte, and its length in four.
import { closeSync, constants, openSync, readSync } from "node:fs";
import { nextTurn } from "../host/clock.ts";
import { type Codec, compress, decompress } from "../host/compression.ts";
import { isWindows } from "../host/mod.ts";
import { startHash } from "../project/files/files.ts";
import { noteGarbage, readSpan, type Span, writeAll } from "./bytes.ts";
import { MAX_ENTRY_BYTES, showSize } from "./limits.ts";
import { type FileItem, unpackedBytes } from "./manifest.ts";
import type { Outputs } from "./outputs.ts";
import { Damaged, Unusable } from "./unusable.ts";

const BLOCK_BYTES = 1024 * 1024;
const HEAD_BYTES = 5;
/** By their numbers. */
const CODECS: (Codec | "none")[] = ["none", "deflate", "zstd"];
/** Less than this is read faster than a decoder is set up. */
const WORTH_COMPRESSING = 64 * 1024;
const BLOCKS_AT_ONCE = 4;

/** Appends the archive to `fd` and fills in each file's hash. Resolves with the archive's size. */
export async function pack(files: FileItem[], outputs: Outputs, fd: number): Promise<number> {
  const underWay: Promise<Uint8Array[]>[] = [];
  let size = 0;
  const writeOldest = async () => {
    for (const bytes of await underWay.shift()!) {
      size += bytes.length;
      if (size > MAX_ENTRY_BYTES) throw new Unusable(`its entry would be over ${showSize(MAX_ENTRY_BYTES)}`);
      writeAll(fd, bytes);
    }
    outputs.target.signal?.throwIfAborted();
  };
  try {
    for (const block of readBlocks(files, outputs)) {
      if (underWay.push(encode(block)) === BLOCKS_AT_ONCE) await writeOldest();
    }
    while (underWay.length > 0) await writeOldest();
    return size;
  } finally {
    await Promise.allSettled(underWay);
  }
}

/** A block stays whole until `BLOCKS_AT_ONCE` more have been asked for. */
function* readBlocks(files: FileItem[], outputs: Outputs): Generator<Uint8Array> {
  const blockBytes = Math.min(BLOCK_BYTES, unpackedBytes(files));
  const ring: Uint8Array[] = [];
  let count = 0;
  let filled = 0;
  for (const file of files) {
    const hash = startHash(file.mode);
    const fd = openSync(outputs.absolute(file.path), constants.O_RDONLY | (isWindows ? 0 : constants.O_NOFOLLOW));
    try {
      for (let left = file.size; left > 0;) {
        const block = ring[count % BLOCKS_AT_ONCE] ??= Buffer.allocUnsafeSlow(blockBytes);
        const size = readSync(fd, block, filled, Math.min(left, blockBytes - filled), null);
        if (size === 0) throw new Unusable(`${file.path} changed while it was being saved`);
        hash.update(block.subarray(filled, filled + size));
        left -= size;
        filled += size;
        if (filled < blockBytes) continue;
        yield block;
        count++;
        filled = 0;
      }
    } finally {
      closeSync(fd);
    }
    file.hash = hash.digest("base64url");
  }
  if (filled > 0) yield ring[count % BLOCKS_AT_ONCE].subarray(0, filled);
}

async function encode(plain: Uint8Array): Promise<Uint8Array[]> {
  const packed = plain.length >= WORTH_COMPRESSING ? await compress(plain) : undefined;
  noteGarbage(packed?.bytes.length ?? 0);
  const { codec, bytes } = packed && packed.bytes.length < plain.length
    ? packed
    : { codec: "none" as const, bytes: plain };
  const head = Buffer.alloc(HEAD_BYTES, CODECS.indexOf(codec));
  head.writeUInt32LE(bytes.length, 1);
  return [head, bytes];
}

/** Reads an archive's contents in pieces of any size. It waits only between blocks. */
export class Contents {
  readonly #nextBlock: () => Promise<Uint8Array | undefined>;
  #block: Uint8Array = new Uint8Array();
  #offset = 0;

  constructor(nextBlock: () => Promise<Uint8Array | undefined>) {
    this.#nextBlock = nextBlock;
  }

  /** Up to `most` bytes. Undefined where `refill` must come first. */
  take(most: number): Uint8Array | undefined {
    if (this.#offset === this.#block.length) return undefined;
    const piece = this.#block.subarray(this.#offset, this.#offset + most);
    this.#offset += piece.length;
    return piece;
  }

  /** Goes on to the next block, and takes from that. */
  async refill(most: number): Promise<Uint8Array> {
    const block = await this.#nextBlock();
    if (!block?.length) throw new Damaged();
    this.#block = block;
    this.#offset = 0;
    return this.take(most)!;
  }

  /** Rejects where more than `slack` bytes are left. */
  async expectEnd(slack = 0): Promise<void> {
    for (let rest = this.take(Infinity) ?? await this.#nextBlock(); rest?.length; rest = await this.#nextBlock()) {
      slack -= rest.length;
      if (slack < 0) throw new Damaged("its entry unpacks to more than it says");
    }
  }
}

export function contentsOf({ fd, start, size }: Span, signal?: AbortSignal): Contents {
  let offset = 0;
  return new Contents(async () => {
    if (offset + HEAD_BYTES > size) return undefined;
    // Signals and other tasks get their turn.
    if (offset > 0) await nextTurn();
    signal?.throwIfAborted();
    const head = readSpan({ fd, start: start + offset, size: HEAD_BYTES });
    const codec = CODECS[head[0]];
    const length = head.readUInt32LE(1);
    offset += HEAD_BYTES + length;
    if (!codec || length > BLOCK_BYTES || offset > size) return undefined;
    const bytes = readSpan({ fd, start: start + offset - length, size: length });
    if (codec === "none") return bytes;
    const plain = await decompress(codec, bytes, BLOCK_BYTES).catch(() => undefined);
    noteGarbage(plain?.length ?? 0);
    return plain;
  });
}
