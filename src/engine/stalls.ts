// Says what is waiting when nothing has moved for a while, since a task that never ends would hold it for ever.

const FIRST_PATIENCE = 3000;
const MOST_NAMES = 4;

export class Stalls {
  readonly #waiting = new Set<{ name: string }>();
  readonly #tell: (names: string) => void;
  #patience = FIRST_PATIENCE;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(tell: (names: string) => void) {
    this.#tell = tell;
  }

  /** Counts `name` as waiting until the promise settles. */
  async during<T>(name: string, wait: Promise<T>): Promise<T> {
    const entry = { name };
    this.#waiting.add(entry);
    this.#timer ??= this.#startTimer();
    try {
      return await wait;
    } finally {
      this.#waiting.delete(entry);
      clearTimeout(this.#timer);
      this.#timer = this.#waiting.size > 0 ? this.#startTimer() : undefined;
    }
  }

  #startTimer(): ReturnType<typeof setTimeout> {
    const timer = setTimeout(() => this.#report(), this.#patience);
    timer.unref();
    return timer;
  }

  #report(): void {
    // A long build stalls often and harmlessly, so it is told ever more seldom.
    this.#patience *= 10;
    const names = [...new Set([...this.#waiting].map(({ name }) => name))];
    const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
    this.#tell(names.slice(0, MOST_NAMES).join(", ") + more);
  }
}
