// Watches one request: ends it when it stalls, and reports on it when it is long.
import type { Progress } from "../types.ts";

const PROGRESS_EVERY = 2000;
/** A trickle is a stall too, or a server could hold a run for ever. */
const LEAST_BYTES_A_SECOND = 32 * 1024;
const LONGEST_TRANSFER = 10 * 60_000;

export interface TransferOptions {
  timeout: number;
  /** Each of these ends it too. */
  signals: (AbortSignal | undefined)[];
  onProgress?(progress: Pick<Progress, "bytes" | "total">): void;
}

export class Transfer {
  #bytes = 0;
  #total: number | undefined;
  #bytesSinceCheck = 0;
  readonly #controller = new AbortController();
  readonly #cleanups: (() => void)[] = [];

  constructor({ timeout, signals, onProgress }: TransferOptions) {
    this.#every(timeout, () => {
      const moved = this.#bytesSinceCheck;
      this.#bytesSinceCheck = 0;
      if (moved >= LEAST_BYTES_A_SECOND * timeout / 1000) return;
      this.#abort(new Error(moved === 0 ? `it did not answer in ${timeout / 1000} s` : "it is too slow"));
    });
    this.#every(Math.max(LONGEST_TRANSFER, 2 * timeout), () => this.#abort(new Error("it is too slow")));
    this.#every(PROGRESS_EVERY, () => {
      if (this.#bytes > 0) onProgress?.({ bytes: this.#bytes, total: this.#total });
    });

    for (const signal of signals) {
      const abort = () => this.#abort(signal?.reason);
      if (signal?.aborted) abort();
      signal?.addEventListener("abort", abort);
      this.#cleanups.push(() => signal?.removeEventListener("abort", abort));
    }
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  begin(total: number | undefined): void {
    this.#bytes = 0;
    this.#total = total;
  }

  /** Returns the bytes so far. */
  count(bytes: number): number {
    this.#bytesSinceCheck += bytes;
    this.#bytes += bytes;
    return this.#bytes;
  }

  end(): void {
    for (const cleanup of this.#cleanups) cleanup();
  }

  #abort(reason: unknown): void {
    this.#controller.abort(reason);
  }

  #every(interval: number, action: () => void): void {
    const timer = setInterval(action, interval);
    this.#cleanups.push(() => clearInterval(timer));
  }
}
