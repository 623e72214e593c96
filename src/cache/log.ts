// A task's log is a row of frames: the stream's number in one byte, a length in four, and that many bytes.
import { closeSync, openSync } from "node:fs";
import { noteGarbage } from "../host/memory.ts";
import { createSha256, type Hasher } from "../host/sha256.ts";
import { messageOf } from "../tasks/errors.ts";
import { CHUNK_BYTES, chunksOf, readSpan, removeQuietly, type Span, writeAll } from "./bytes.ts";
import { MAX_ENTRY_BYTES, showSize } from "./limits.ts";
import type { Hit, LogStream } from "./types.ts";
import { Damaged, Unusable } from "./unusable.ts";

const HEAD_BYTES = 5;
const STDOUT = 1;
const STDERR = 2;

/** Collects what a task prints: a little in memory, and the rest in a file. Only `copyTo` throws. */
export class Recorder {
  readonly #nameFile: () => string;
  #frames: Uint8Array[] = [];
  #heldBytes = 0;
  #spill: { file: string; fd: number; size: number } | undefined;
  /** Why the log is not whole. */
  #lost: string | undefined;

  constructor(nameFile: () => string) {
    this.#nameFile = nameFile;
  }

  write(stream: LogStream, bytes: Uint8Array): void {
    for (let offset = 0; offset < bytes.length && this.#lost === undefined; offset += CHUNK_BYTES) {
      const frame = frameOf(stream, bytes.subarray(offset, offset + CHUNK_BYTES));
      this.#frames.push(frame);
      this.#heldBytes += frame.length;
      if (this.#heldBytes >= CHUNK_BYTES) this.#moveToFile();
    }
  }

  discard(): void {
    this.#lost ??= "it was discarded";
    this.#frames = [];
    if (!this.#spill) return;
    closeSync(this.#spill.fd);
    removeQuietly(this.#spill.file);
    this.#spill = undefined;
  }

  /** Appends the log to an entry. */
  async copyTo(fd: number): Promise<{ logBytes: number; logHash: string }> {
    const hash = createSha256();
    let logBytes = 0;
    for await (const chunk of this.#chunks()) {
      writeAll(fd, chunk);
      hash.update(chunk);
      logBytes += chunk.length;
    }
    return { logBytes, logHash: hash.digest("hex") };
  }

  async *#chunks(): AsyncGenerator<Uint8Array> {
    if (this.#lost !== undefined) throw new Unusable(`its log could not be kept: ${this.#lost}`);
    // What a background process prints from now on is no part of the task.
    this.#lost = "it has been saved";
    if (this.#spill) yield* chunksOf({ fd: this.#spill.fd, start: 0, size: this.#spill.size });
    yield Buffer.concat(this.#frames);
  }

  #moveToFile(): void {
    try {
      if (!this.#spill) {
        const file = this.#nameFile();
        this.#spill = { file, fd: openSync(file, "wx+"), size: 0 };
      }
      writeAll(this.#spill.fd, Buffer.concat(this.#frames));
      this.#spill.size += this.#heldBytes;
      if (this.#spill.size > MAX_ENTRY_BYTES) throw new Unusable(`it is over ${showSize(MAX_ENTRY_BYTES)}`);
    } catch (error) {
      this.#lost = messageOf(error);
      this.discard();
    }
    noteGarbage(2 * this.#heldBytes);
    this.#frames = [];
    this.#heldBytes = 0;
  }
}

function frameOf(stream: LogStream, bytes: Uint8Array): Uint8Array {
  const frame = Buffer.allocUnsafe(HEAD_BYTES + bytes.length);
  frame.writeUInt8(stream === "stdout" ? STDOUT : STDERR, 0);
  frame.writeUInt32LE(bytes.length, 1);
  frame.set(bytes, HEAD_BYTES);
  return frame;
}

type Frame = [stream: LogStream, bytes: Uint8Array];

/**
 * Throws where the log is damaged. Returns the function that hands it over. A short log is held in memory, and a long
 * one keeps its file open until then, since another run may drop the entry.
 */
export function openLog(file: string, { start, size }: Omit<Span, "fd">, expectedHash: string): Hit["replay"] {
  const log = { fd: openSync(file, "r"), start, size };
  const held: Frame[] | undefined = size <= CHUNK_BYTES ? [] : undefined;
  let isSound = false;
  try {
    const hash = createSha256();
    for (const frame of framesOf(log, hash)) held?.push(frame);
    isSound = hash.digest("hex") === expectedHash;
  } finally {
    if (held || !isSound) closeSync(log.fd);
  }
  if (!isSound) throw new Damaged();
  return async (write) => {
    try {
      if (write) { for (const [stream, bytes] of held ?? framesOf(log)) await write(stream, bytes); }
    } finally {
      if (!held) closeSync(log.fd);
    }
  };
}

function* framesOf({ fd, start, size }: Span, hash?: Hasher): Generator<Frame> {
  let unread: Buffer | undefined;
  for (let offset = 0; offset < size; offset += CHUNK_BYTES) {
    const chunk = readSpan({ fd, start: start + offset, size: Math.min(CHUNK_BYTES, size - offset) });
    hash?.update(chunk);
    unread = unread ? Buffer.concat([unread, chunk]) : chunk;
    noteGarbage(unread.length);
    while (unread.length >= HEAD_BYTES) {
      const stream = unread[0];
      const length = unread.readUInt32LE(1);
      if ((stream !== STDOUT && stream !== STDERR) || length > CHUNK_BYTES) throw new Damaged();
      const end: number = HEAD_BYTES + length;
      if (unread.length < end) break;
      yield [stream === STDOUT ? "stdout" : "stderr", unread.subarray(HEAD_BYTES, end)];
      unread = unread.subarray(end);
    }
  }
  if (unread?.length) throw new Damaged();
}
