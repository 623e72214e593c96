/**
 * The wait for a command that has the terminal to itself and has had Ctrl-C there. A REPL, a debugger or an editor
 * lives on after that, so the command is left to decide, however often Ctrl-C is pressed.
 */
export class ForegroundWait {
  readonly #hadCtrlC: Promise<boolean>;
  #isOver = false;
  #end!: (signal: string | undefined) => void;
  readonly #ended = new Promise<string | undefined>((resolve) => this.#end = resolve);

  constructor(hadCtrlC: Promise<boolean>, exited: Promise<unknown>) {
    this.#hadCtrlC = hadCtrlC;
    exited.then(() => this.#finish(undefined));
  }

  /** Resolves when the wait is over, with the signal that cut it short, if one did. */
  async outcome(): Promise<string | undefined> {
    return await this.#hadCtrlC ? await this.#ended : undefined;
  }

  /** Says whether this has dealt with a further signal to xrun. Any but SIGINT begins an ordinary stop. */
  async takes(signal: string): Promise<boolean> {
    if (this.#isOver || !await this.#hadCtrlC) return false;
    if (signal !== "SIGINT") this.#finish(signal);
    return true;
  }

  #finish(signal: string | undefined): void {
    this.#isOver = true;
    this.#end(signal);
  }
}
