import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { noteGarbage } from "../host/memory.ts";
import type { Pressure, Screen, Stream } from "../tasks/events.ts";
import { MAX_HELD_BYTES } from "../tasks/limits.ts";
import { unshown } from "./terminal.ts";

const STREAMS: Stream[] = ["stdout", "stderr"];
/** A record in the file is the stream's index, the length, and the bytes. */
const HEADER = 5;
/** What one chunk costs in memory beyond its bytes. */
const OVERHEAD = 200;

interface Chunk {
  stream: Stream;
  bytes: Uint8Array;
}

interface TemporaryFile {
  fd: number;
  size: number;
}

/** Across all that is held, so that memory stays flat however many tasks there are. */
let inMemory = 0;

/** Output that waits for its turn: in memory at first, and then in a temporary file. */
export class HeldScreen implements Screen {
  readonly #screen: Screen;
  readonly #chunks: Chunk[] = [];
  #file: TemporaryFile | undefined;
  #released = false;
  /** While it is being released, new output must not outrun the reader. */
  #pressure: Pressure;

  constructor(screen: Screen) {
    this.#screen = screen;
  }

  /** Nothing that is held can be drawn over. */
  isTerminal(stream: Stream): boolean {
    return this.#released && this.#screen.isTerminal(stream);
  }

  hasColor(stream: Stream): boolean {
    return this.#screen.hasColor(stream);
  }

  write(stream: Stream, bytes: Uint8Array): Pressure {
    if (this.#released) return this.#screen.write(stream, bytes);
    unshown.add(this);
    inMemory += bytes.length + OVERHEAD;
    this.#chunks.push({ stream, bytes });
    if (inMemory > MAX_HELD_BYTES) this.#file ??= openTemporary();
    if (this.#file) this.#spill(this.#file);
    return this.#pressure;
  }

  /** All of it goes, since a garbage collector lets the heap grow to a multiple of what is kept. */
  #spill(file: TemporaryFile): void {
    for (const { stream, bytes } of this.#takeChunks()) {
      const header = Buffer.alloc(HEADER, STREAMS.indexOf(stream));
      header.writeUInt32LE(bytes.length, 1);
      for (const part of [header, bytes]) {
        for (let at = 0; at < part.length;) at += writeSync(file.fd, part, at, part.length - at, file.size + at);
        file.size += part.length;
      }
    }
  }

  #takeChunks(): Chunk[] {
    for (const { bytes } of this.#chunks) inMemory -= bytes.length + OVERHEAD;
    return this.#chunks.splice(0);
  }

  /** Passes on all that is held, at the reader's pace, and from then on holds nothing. */
  async release(): Promise<void> {
    for (const { stream, bytes } of this.#records()) {
      this.#pressure = this.#screen.write(stream, bytes);
      if (this.#pressure) await this.#pressure;
    }
    this.discard();
    this.#released = true;
  }

  showNow(): void {
    for (const { stream, bytes } of this.#records()) this.#screen.write(stream, bytes);
    this.#released = true;
  }

  discard(): void {
    unshown.delete(this);
    this.#takeChunks();
    if (this.#file) closeSync(this.#file.fd);
    this.#file = undefined;
  }

  *#records(): Generator<Chunk> {
    while (this.#chunks.length > 0) yield* this.#takeChunks();
    const header = Buffer.alloc(HEADER);
    for (let at = 0; this.#file && at < this.#file.size;) {
      at += readSync(this.#file.fd, header, 0, HEADER, at);
      const bytes = Buffer.allocUnsafe(header.readUInt32LE(1));
      at += readSync(this.#file.fd, bytes, 0, bytes.length, at);
      noteGarbage(bytes.length);
      yield { stream: STREAMS[header[0]], bytes };
    }
  }
}

/** It loses its name at once, so that nothing is left behind. Where there can be no such file, memory has to do. */
function openTemporary(): TemporaryFile | undefined {
  const file = path.join(tmpdir(), `xrun-${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    const fd = openSync(file, "wx+", 0o600);
    rmSync(file, { force: true });
    return { fd, size: 0 };
  } catch {
    return undefined;
  }
}
