import { statOf } from "../../project/text.ts";
import { hashFile } from "../freshness/files.ts";
import type { Change } from "./changes.ts";

interface Round {
  startedAt: number;
  /** When its run ended by itself. */
  finishedAt?: number;
  /** When the next round began. */
  endedAt?: number;
  /** The first change to each file. */
  writes: Map<string, Change>;
}

const ROUNDS_KEPT = 6;
/** Later into a run than this many milliseconds, a person may well save the same file again. */
const PROMPT = 1000;

/**
 * Tells a run's own writes, where `outputs` does not declare them, from a person's edits during the run. No system says
 * who changed a file, so this goes by habit: a run makes new files, and it changes the same ones each time.
 */
export class OwnWrites {
  readonly #isInput: (file: string) => boolean;
  readonly #own = new Set<string>();
  readonly #contents = new Map<string, string | undefined>();
  /** The current one first. */
  #rounds: Round[] = [];

  constructor(isInput: (file: string) => boolean) {
    this.#isInput = isInput;
  }

  startRun(): void {
    const now = Date.now();
    if (this.#rounds[0]) this.#rounds[0].endedAt = now;
    this.#rounds = [{ startedAt: now, writes: new Map() }, ...this.#rounds.slice(0, ROUNDS_KEPT - 1)];
  }

  /** For a run that ended by itself. */
  finishRun(): void {
    this.#rounds[0].finishedAt = Date.now();
  }

  /** Word of a run's last writes comes after its end, so this goes by the file's own time. */
  isAfterRun({ time }: Change): boolean {
    return time > (this.#rounds[0].finishedAt ?? Infinity);
  }

  /** For a change while something runs. */
  noteWrite(change: Change): void {
    const { writes } = this.#rounds[0];
    if (!writes.has(change.file)) writes.set(change.file, change);
  }

  /** For a change while nothing runs, which only a person can have made. */
  noteEdit(file: string): void {
    this.#own.delete(file);
    for (const { writes } of this.#rounds) writes.delete(file);
  }

  isOwn(file: string): boolean {
    const [current, previous] = this.#rounds;
    const write = current.writes.get(file);
    if (!write) return this.#own.has(file);

    const at = write.time - current.startedAt;
    const atSameMoment = ({ writes, startedAt }: Round) =>
      Math.abs((writes.get(file)?.time ?? -Infinity) - startedAt - at) < 200 + at / 8;
    const inFinishedRun = (round: Round | undefined) =>
      (round?.writes.get(file)?.time ?? Infinity) <= (round?.finishedAt ?? -Infinity);
    // A file that is named as an input is a person's, until only a loop explains it.
    if (!this.#isInput(file)) {
      const madeBefore = previous?.writes.get(file)?.kind === "add" && at < 2 * PROMPT && atSameMoment(previous);
      const inEachRun = inFinishedRun(current) && (write.kind === "add" || inFinishedRun(previous));
      if (madeBefore || inEachRun) this.#own.add(file);
    }
    if (this.#own.has(file)) return true;

    const earlier = this.#rounds.slice(1);
    const repeats = (round: Round) => atSameMoment(round) || (inFinishedRun(current) && inFinishedRun(round));
    const wentWithout = (round: Round) =>
      !repeats(round) && (round.finishedAt ?? round.endedAt!) > round.startedAt + at;
    return earlier.length >= 2 && earlier.slice(0, 2).every(repeats) && (at < PROMPT || !earlier.some(wentWithout));
  }

  /** Whether the file differs from when it was last asked about. A formatter may write the same again. */
  hasNewContents({ file, kind }: Change): boolean {
    const before = this.#contents.has(file) ? this.#contents.get(file) : kind === "add" ? undefined : null;
    try {
      this.#contents.set(file, hashFile(file, statOf(file)!));
    } catch {
      this.#contents.set(file, undefined);
    }
    return before !== this.#contents.get(file);
  }
}
