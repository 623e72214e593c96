import { nextTurn } from "../host/clock.ts";
import { noteGarbage } from "../host/memory.ts";
import type { Reader } from "../host/mod.ts";
import type { Pressure } from "../tasks/events.ts";

/** How long to wait, in all, for the end of a pipe whose command has exited. */
const PATIENCE = 100;
/** More than a pipe and a runtime's buffer can hold, so anything past it came from a process left behind. */
const BACKLOG_BYTES = 4 * 1024 * 1024;
/** Bun can answer a read at once while the pipe holds anything, so a flood would keep signals and timers waiting. */
const READS_A_TURN = 8;

/** Moves a command's output along no faster than it is taken. */
export class Pump {
  /** Resolves at the end of the pipe, which a process left in the background can put off for ever. */
  readonly ended: Promise<void>;
  readonly #reader: Reader;
  #bytes = 0;
  #done = false;
  #pressure: Pressure;

  constructor(reader: Reader, deliver: (bytes: Uint8Array) => Pressure) {
    this.#reader = reader;
    this.ended = this.#run(deliver);
  }

  get done(): boolean {
    return this.#done;
  }

  /** For after the exit: resolves once all that was written is delivered, however slowly it is taken. */
  async drain(): Promise<void> {
    const limit = this.#bytes + BACKLOG_BYTES;
    let patience = PATIENCE;
    while (!this.#done && this.#bytes < limit) {
      await this.#pressure;
      const before = this.#bytes;
      const wait = Math.max(1, patience / 2);
      patience -= wait;
      await this.#waitForEnd(wait);
      if (this.#bytes === before && !this.#pressure) return;
    }
  }

  cancel(): void {
    this.#reader.cancel();
  }

  #waitForEnd(most: number): Promise<void> {
    return new Promise((resolve) => {
      // The extra turn lets the event loop poll the pipe, even where this process was not scheduled in time.
      const timer = setTimeout(() => setImmediate(() => setImmediate(resolve)), most);
      this.ended.then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  async #run(deliver: (bytes: Uint8Array) => Pressure): Promise<void> {
    for (let reads = 1;; reads++) {
      const bytes = await this.#reader.read();
      if (!bytes) break;
      this.#bytes += bytes.length;
      noteGarbage(bytes.length);
      this.#pressure = deliver(bytes);
      if (this.#pressure) await this.#pressure;
      this.#pressure = undefined;
      if (reads % READS_A_TURN === 0) await nextTurn();
    }
    this.#done = true;
  }
}
