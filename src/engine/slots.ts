import { unlessAborted } from "./abort.ts";

/** A limit on how much runs at once. First come, first served. */
export class Slots {
  #free: number;
  readonly #queue: (() => void)[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** Resolves with a function that gives the slot back, or with nothing if the signal aborts first. */
  async take(signal: AbortSignal): Promise<(() => void) | undefined> {
    let held = true;
    const give = () => {
      if (!held) return;
      held = false;
      // The next turn waits until the end of this one has had its effects, such as a failure that stops the queue.
      setImmediate(() => (this.#queue.shift() ?? (() => this.#free++))());
    };
    if (this.#free > 0) {
      this.#free--;
      return give;
    }
    const turn = new Promise<true>((resolve) => this.#queue.push(() => resolve(true)));
    if (await unlessAborted(signal, turn)) return give;
    turn.then(give);
  }
}
