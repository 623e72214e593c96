import { nextTurn } from "../host/clock.ts";
import { type Child, type Host, isWindows } from "../host/mod.ts";
import { startShell } from "./helper-shell.ts";
import { isDying } from "./proc-stat.ts";

/**
 * Tells whether a signal went to xrun's whole process group, as Ctrl-C does, or to xrun alone. No runtime says which.
 * So a shell waits in the group, and when it is asked to leave, it does so quietly only if no signal has reached it.
 * Another shell takes its place each time. They are numbered, and a number stands for a moment.
 */
export class SignalProbe {
  readonly #host: Host;
  #shell: Child | undefined;
  #number = 0;
  #latestSignalled = -1;
  #answers: Promise<unknown> = Promise.resolve();
  #nextQuestion: Promise<unknown> | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  get pid(): number | undefined {
    return this.#shell?.pid;
  }

  start(): void {
    if (isWindows || this.#shell) return;
    this.#shell = startShell(this.#host, { script: "read line", name: "xrun-signal-probe" });
  }

  /** The present moment, for `wasSignalledSince`. A process that starts now has missed every earlier signal. */
  now(): number {
    if (this.seemsSignalled) this.#replaceShell();
    return this.#number;
  }

  /** On Windows a signal can only come from the console, which tells every process that is attached to it. */
  noteSignalToXrun(): void {
    if (isWindows) this.#latestSignalled = this.#number++;
  }

  /** A hint that costs no process. Only Linux gives it. */
  get seemsSignalled(): boolean {
    return this.#shell !== undefined && isDying(this.#shell.pid);
  }

  async wasSignalledSince(moment: number): Promise<boolean> {
    if (this.#latestSignalled < moment) await this.#ask();
    return this.#latestSignalled >= moment;
  }

  close(): void {
    this.#shell?.closeInput();
    this.#shell = undefined;
  }

  /** All who ask in one turn of the event loop share one answer. */
  #ask(): Promise<unknown> {
    this.#nextQuestion ??= nextTurn().then(() => {
      this.#nextQuestion = undefined;
      this.#replaceShell();
      return this.#answers;
    });
    return this.#nextQuestion;
  }

  #replaceShell(): void {
    const shell = this.#shell;
    if (!shell) return;
    const number = this.#number++;
    this.#shell = undefined;
    this.start();

    shell.hold(true);
    shell.closeInput();
    const answer = shell.exited.then(({ code = 0, signal }) => {
      if (signal !== undefined || code > 128) this.#latestSignalled = Math.max(this.#latestSignalled, number);
    });
    this.#answers = this.#answers.then(() => answer);
  }
}
