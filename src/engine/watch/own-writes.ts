import { statOf } from "../../project/text.ts";
import { hashFile } from "../freshness/files.ts";
import type { Change } from "./changes.ts";

interface Write extends Change {
  /** Milliseconds after the start of its run. */
  at: number;
}

/** How many runs in a row must change a file at about the same moment before that is taken for their own doing. */
const LOOP_RUNS = 3;

/**
 * Tells a run's own writes, where `outputs` does not declare them, from a person's edits during the run. No system says
 * who changed a file, so this goes by habit: a run makes new files, and it changes the same ones each time.
 */
export class OwnWrites {
  readonly #own = new Set<string>();
  readonly #contents = new Map<string, string | undefined>();
  /** The current run first. */
  #runs: { writes: Map<string, Write>; finished: boolean }[] = [];
  #startedAt = 0;

  startRun(): void {
    this.#runs = [{ writes: new Map(), finished: false }, ...this.#runs.slice(0, LOOP_RUNS - 1)];
    this.#startedAt = performance.now();
  }

  /** For a change while a run is under way. */
  isOwn(change: Change): boolean {
    const { file } = change;
    const [current, ...earlier] = this.#runs;
    const write = { ...change, at: performance.now() - this.#startedAt };
    if (!current.writes.has(file)) current.writes.set(file, write);
    if (!this.#contentsChanged(file)) return true;

    const repeats = ({ writes }: typeof current) =>
      Math.abs((writes.get(file)?.at ?? -Infinity) - write.at) < 100 + write.at / 4;
    if (earlier[0]?.writes.get(file)?.kind === "add" && repeats(earlier[0]) && write.at < 2000) this.#own.add(file);
    return this.#own.has(file) || (earlier.length === LOOP_RUNS - 1 && earlier.every(repeats));
  }

  /** For a run that ended by itself. Returns a test of which of its changes now look like its own. */
  finishRun(isInput: (file: string) => boolean): (file: string) => boolean {
    const [current, previous] = this.#runs;
    current.finished = true;
    for (const { file, kind } of current.writes.values()) {
      if ((kind === "add" && !isInput(file)) || (previous?.finished && previous.writes.has(file))) this.#own.add(file);
    }
    return (file) => this.#own.has(file);
  }

  /** For a change while nothing runs, which only a person can have made. */
  noteEdit(file: string): void {
    this.#own.delete(file);
    this.#contentsChanged(file);
  }

  #contentsChanged(file: string): boolean {
    const before = this.#contents.has(file) ? this.#contents.get(file) : null;
    try {
      this.#contents.set(file, hashFile(file, statOf(file)!));
    } catch {
      this.#contents.set(file, undefined);
    }
    return before !== this.#contents.get(file);
  }
}
