// A task's log is a row of frames: the stream's number in one byte, a length in four, and that many bytes.
import { closeSync, openSync } from "node:fs";
import { noteGarbage } from "../host/memory.ts";
import { createSha256 } from "../host/sha256.ts";
import { messageOf } from "../tasks/errors.ts";
import { CHUNK_BYTES, chunksOf, removeQuietly, type Span, writeAll } from "./bytes.ts";
import { MAX_ENTRY_BYTES, showSize } from "./limits.ts";
import type { LogRecorder, LogStream, LogWriter } from "./types.ts";
import { Damaged, Unusable } from "./unusable.ts";

const HEAD_BYTES = 5;
const STDOUT = 1;
const STDERR = 2;

/** Holds a little in memory, and the rest in a file. */
export class Recorder implements LogRecorder {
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

/** Resolves with the hash of the whole log. */
export async function readLog(log: Span, write?: LogWriter): Promise<string> {
  const hash = createSha256();
  let unread = Buffer.alloc(0);
  for await (const chunk of chunksOf(log)) {
    hash.update(chunk);
    unread = Buffer.concat([unread, chunk]);
    noteGarbage(unread.length);
    while (unread.length >= HEAD_BYTES) {
      const stream = unread.readUInt8(0);
      const length = unread.readUInt32LE(1);
      if ((stream !== STDOUT && stream !== STDERR) || length > CHUNK_BYTES) throw new Damaged();
      const end = HEAD_BYTES + length;
      if (unread.length < end) break;
      if (write) await write(stream === STDOUT ? "stdout" : "stderr", unread.subarray(HEAD_BYTES, end));
      unread = unread.subarray(end);
    }
  }
  if (unread.length > 0) throw new Damaged();
  return hash.digest("hex");
}
