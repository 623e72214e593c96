import { unlessAborted } from "./abort.ts";

interface Waiter {
  priority: number;
  admit(): void;
}

/** A limit on how much runs at once. The highest priority goes first, and among equals the first to come. */
export class Slots {
  readonly isLimited: boolean;
  #free: number;
  readonly #queue: Waiter[] = [];
  #isAdmissionDue = false;

  constructor(count: number) {
    this.isLimited = count !== Infinity;
    this.#free = count;
  }

  /** Resolves with a function that gives the slot back, or with nothing if the signal aborts first. */
  async take(signal: AbortSignal, priority?: number): Promise<(() => void) | undefined> {
    if (!this.isLimited) return () => {};
    // Those with a priority always queue, so that all who come at the same moment are compared.
    if (priority === undefined && this.#free > 0 && this.#queue.length === 0 && !this.#isAdmissionDue) {
      this.#free--;
      return this.#giver();
    }
    const turn = new Promise<() => void>((resolve) => {
      this.#enqueue({ priority: priority ?? 0, admit: () => resolve(this.#giver()) });
    });
    const give = await unlessAborted(signal, turn);
    if (!give) turn.then((unused) => unused());
    return give;
  }

  /** Adds a slot, until the function that it returns is called. */
  addSlot(): () => void {
    this.#free++;
    this.#admitSoon();
    return () => void this.#free--;
  }

  #enqueue(waiter: Waiter): void {
    const lastAhead = this.#queue.findLastIndex((other) => other.priority >= waiter.priority);
    this.#queue.splice(lastAhead + 1, 0, waiter);
    if (this.#free > 0) this.#admitSoon();
  }

  #giver(): () => void {
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.#free++;
      this.#admitSoon();
    };
  }

  /** The end of one turn must have had its effects before the next, such as a failure that stops the queue. */
  #admitSoon(): void {
    if (this.#isAdmissionDue) return;
    this.#isAdmissionDue = true;
    setImmediate(() => {
      this.#isAdmissionDue = false;
      const admitted = this.#queue.splice(0, this.#free);
      this.#free -= admitted.length;
      for (const waiter of admitted) waiter.admit();
    });
  }
}
