import { write, writeSync } from "node:fs";
import { type Host, processEnv } from "../host/mod.ts";
import { isPipe } from "../host/pipes.ts";
import { codeOf } from "../tasks/errors.ts";
import type { Pressure, Screen, Stream } from "../tasks/events.ts";

/** Progress is measured in writes of this size. */
const PIECE = 64 * 1024;
const FD = { stdout: 1, stderr: 2 } as const;
const NO_BYTES = new Uint8Array();
/** Writers are asked to wait while this much is queued. */
const HIGH_WATER = 256 * 1024;
/** A pipe that no one else has written takes this much without blocking, which spares a short run a thread. */
const UNBLOCKING_BYTES = 2048;

/** Output that still waits, for its line to end or for its turn. It is shown if a function calls `process.exit`. */
export const unshown: Set<{ showNow(): void }> = new Set();

/**
 * Standard output and standard error behind one queue, so that lines keep their order where both go to one place.
 * Pipes are written from another thread: a reader that has stalled must not keep xrun from hearing a signal.
 */
export class Terminal implements Screen {
  /** Called once, where a stream can no longer be written, with the system's code. */
  onClosed: (code: string | undefined) => void = () => {};
  readonly #host: Host;
  readonly #queue: { stream: Stream; bytes: Uint8Array }[] = [];
  readonly #closed = new Set<Stream>();
  readonly #isTerminal: Partial<Record<Stream, boolean>> = {};
  readonly #isPipe: Partial<Record<Stream, boolean>> = {};
  /** What follows the piece that is being written. */
  #unsent: { stream: Stream; bytes: Uint8Array } | undefined;
  #queued = 0;
  #room = UNBLOCKING_BYTES;
  /** How long a write may take before its stream is given up. */
  #patience: number | undefined;
  #startWaiting: (() => void) | undefined;
  #flushing: Pressure;
  #relief: { promise: Promise<void>; resolve(): void } | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  isTerminal(stream: Stream): boolean {
    return this.#isTerminal[stream] ??= this.#host.isTerminal(FD[stream]);
  }

  hasColor(stream: Stream): boolean {
    const { NO_COLOR, FORCE_COLOR, TERM } = processEnv;
    if (FORCE_COLOR !== undefined) return !/^(0|false)$/.test(FORCE_COLOR);
    return !NO_COLOR && TERM !== "dumb" && this.isTerminal(stream);
  }

  write(stream: Stream, bytes: Uint8Array): Pressure {
    if (this.#closed.has(stream)) return undefined;
    this.#room -= bytes.length;
    if (!this.#flushing && (this.#room >= 0 || !this.#mayBlock(stream))) {
      bytes = this.#writeNow(stream, bytes);
    }
    if (bytes.length === 0) return undefined;
    this.#queue.push({ stream, bytes });
    this.#queued += bytes.length;
    this.#flushing ??= this.#flush();
    if (this.#queued < HIGH_WATER) return undefined;
    if (!this.#relief) {
      let resolve!: () => void;
      this.#relief = { promise: new Promise((settle) => resolve = settle), resolve };
    }
    return this.#relief.promise;
  }

  /** Resolves when all is written. */
  drained(): Pressure {
    return this.#flushing;
  }

  /** For before a command or a function writes to the same streams by itself. */
  handOver(): Pressure {
    this.#room = -1;
    return this.#flushing;
  }

  /** For the last moment of the process, when nothing can be waited for. */
  flushNow(): void {
    // The write that is under way in another thread cannot be awaited, so it is given a moment.
    if (this.#flushing) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    for (let { stream, bytes } of [...this.#unsent ? [this.#unsent] : [], ...this.#queue.splice(0)]) {
      while (bytes.length > 0 && !this.#closed.has(stream)) bytes = this.#writeNow(stream, bytes);
    }
  }

  /** Returns what is left to write. */
  #writeNow(stream: Stream, bytes: Uint8Array): Uint8Array {
    try {
      const written = writeSync(FD[stream], bytes);
      return written === bytes.length ? NO_BYTES : bytes.subarray(written);
    } catch (error) {
      if (codeOf(error) === "EAGAIN") return bytes;
      this.#close(stream, error);
      return NO_BYTES;
    }
  }

  get isClosed(): boolean {
    return this.#closed.size > 0;
  }

  /** Once xrun has been told to stop, a reader that has stalled must not hold it for ever. */
  giveUpAfter(ms: number): void {
    this.#patience = ms;
    this.#startWaiting?.();
  }

  #mayBlock(stream: Stream): boolean {
    this.#isPipe[stream] ??= isPipe(FD[stream]);
    return this.#isPipe[stream];
  }

  async #flush(): Promise<void> {
    do {
      const { stream } = this.#queue[0];
      const other = this.#queue.findIndex((item) => item.stream !== stream);
      const batch = this.#queue.splice(0, other < 0 ? this.#queue.length : other).map((item) => item.bytes);
      const bytes = batch.length === 1 ? batch[0] : Buffer.concat(batch);
      await this.#writeAll(stream, bytes);
      this.#queued -= bytes.length;
      if (this.#queued < HIGH_WATER) {
        this.#relief?.resolve();
        this.#relief = undefined;
      }
    } while (this.#queue.length > 0);
    this.#flushing = undefined;
  }

  async #writeAll(stream: Stream, bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length && !this.#closed.has(stream);) {
      this.#unsent = { stream, bytes: bytes.subarray(at + PIECE) };
      at += await this.#withPatience(stream, this.#writeSome(stream, bytes.subarray(at, at + PIECE)));
    }
    this.#unsent = undefined;
  }

  #withPatience(stream: Stream, writing: Promise<number>): Promise<number> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    return new Promise<number>((resolve) => {
      writing.then(resolve);
      this.#startWaiting = () => {
        clearTimeout(timer);
        timer = setTimeout(() => {
          this.#closed.add(stream);
          resolve(0);
        }, this.#patience);
      };
      if (this.#patience !== undefined) this.#startWaiting();
    }).finally(() => {
      this.#startWaiting = undefined;
      clearTimeout(timer);
    });
  }

  async #writeSome(stream: Stream, bytes: Uint8Array): Promise<number> {
    while (!this.#closed.has(stream)) {
      try {
        return await (this.#host.write ?? writeInThread)(FD[stream], bytes);
      } catch (error) {
        // Any process that shares the stream may have made it non-blocking.
        if (codeOf(error) === "EAGAIN") await new Promise((resolve) => setTimeout(resolve, 1));
        else this.#close(stream, error);
      }
    }
    return 0;
  }

  #close(stream: Stream, error: unknown): void {
    const first = this.#closed.size === 0;
    this.#closed.add(stream);
    if (first) this.onClosed(codeOf(error));
  }
}

function writeInThread(fd: number, bytes: Uint8Array): Promise<number> {
  return new Promise((resolve, reject) =>
    write(fd, bytes, 0, bytes.length, null, (error, count) => error ? reject(error) : resolve(count))
  );
}

export function print(screen: Screen, stream: Stream, text: string): Pressure {
  return screen.write(stream, new TextEncoder().encode(text));
}
