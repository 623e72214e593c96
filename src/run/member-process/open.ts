// The members' processes that are alive. The program asks at its end, and so needs none of the rest of this folder.
import type { StopOptions } from "../../process/supervisor.ts";

/** Followed by an address, this is the only argument of an xrun that is to be a member's process. */
export const MEMBER_ARGUMENT = "--serve-member=";

export interface OpenProcess {
  /** Resolves once it has ended by itself, after all that its functions left going. */
  finish(): Promise<void>;
  /** Resolves once it is gone, with all that it started. */
  stop(options: StopOptions): Promise<void>;
}

class MemberProcesses implements OpenProcess {
  readonly open = new Set<OpenProcess>();
  readonly #unheardErrors: unknown[] = [];
  #listener: ((error: unknown) => void) | undefined;

  async finish(): Promise<void> {
    while (this.open.size > 0) await Promise.all([...this.open].map((each) => each.finish()));
  }

  async stop(options: StopOptions): Promise<void> {
    while (this.open.size > 0) await Promise.all([...this.open].map((each) => each.stop(options)));
  }

  /** For an error that belongs to no task. It may come before the run has begun. */
  fail(error: unknown): void {
    if (this.#listener) this.#listener(error);
    else this.#unheardErrors.push(error);
  }

  onFailure(listener: (error: unknown) => void): void {
    this.#listener = listener;
    for (const error of this.#unheardErrors.splice(0)) listener(error);
  }
}

export const memberProcesses: MemberProcesses = new MemberProcesses();
