// A screen over the streams that a program gives.
import type { Writable } from "node:stream";
import { processEnv } from "../../host/mod.ts";
import type { Pressure, Screen, Stream } from "../../tasks/events.ts";

/** What would go to a stream that is left out is dropped. */
export type Streams = Partial<Record<Stream, NodeJS.WritableStream | null>>;

export class StreamScreen implements Screen {
  /** Set when a stream has failed. */
  isClosed = false;
  readonly #streams: Streams;
  /** Resolves when each stream has taken all that it was given. */
  readonly #written: Partial<Record<Stream, Promise<void>>> = {};
  readonly #onFailure: () => void;

  constructor(streams: Streams, onFailure: () => void) {
    this.#streams = streams;
    this.#onFailure = onFailure;
    for (const stream of Object.values(streams)) stream?.on("error", this.#fail);
  }

  isTerminal(name: Stream): boolean {
    return Object(this.#streams[name]).isTTY === true;
  }

  hasColor(name: Stream): boolean {
    const { NO_COLOR, FORCE_COLOR } = processEnv;
    if (FORCE_COLOR !== undefined) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
    const colorDepth: number = Object(this.#streams[name]).getColorDepth?.() ?? 4;
    return !NO_COLOR && this.isTerminal(name) && colorDepth > 1;
  }

  write(name: Stream, bytes: Uint8Array): Pressure {
    const stream = this.#streams[name] as Writable | undefined;
    if (!stream || this.isClosed) return undefined;
    const written = new Promise<void>((resolve) => stream.write(Buffer.from(bytes), () => resolve()));
    // A stream that is only a `write` method may never call back.
    if (stream.writableLength > 0) this.#written[name] = written;
    return stream.writableNeedDrain ? written : undefined;
  }

  /** Only the process's own streams are ones that a command can write to by itself. */
  handOver(): Pressure {
    const own = (["stdout", "stderr"] as const).filter((name) => this.#streams[name] === process[name]);
    return Promise.all(own.map((name) => this.#written[name])).then(() => {});
  }

  /** A program may read its stream only after the run, so that is not waited for. */
  async close(): Promise<void> {
    await this.handOver();
    for (const stream of Object.values(this.#streams)) stream?.off("error", this.#fail);
  }

  readonly #fail = (): void => {
    if (!this.isClosed) this.#onFailure();
    this.isClosed = true;
  };
}
