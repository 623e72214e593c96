import { showPath, statOf } from "../../project/paths.ts";
import { hashFile } from "../freshness/files.ts";
import type { Change } from "./changes.ts";

interface Round {
  startedAt: number;
  /** When its run ended by itself. */
  finishedAt?: number;
  /** The first change to each file. */
  writes: Map<string, Change>;
  /** The files that changed once the run was well under way. */
  changedLater: Set<string>;
}

/** So many runs in a row, each overtaken by a prompt change to one file, are a loop and not a person. */
const LOOP_ROUNDS = 10;
const PROMPT = 1000;
const LOG_FILE = /(^|[\\/.])(logs?|pid|out|tmp|lock)([\\/]|$)/;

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
    this.#rounds = [
      { startedAt: now, writes: new Map(), changedLater: new Set() },
      ...this.#rounds.slice(0, LOOP_ROUNDS - 1),
    ];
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
    const { writes, changedLater, startedAt } = this.#rounds[0];
    if (change.time - startedAt >= PROMPT) changedLater.add(change.file);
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

    const inFinishedRun = (round: Round | undefined) =>
      (round?.writes.get(file)?.time ?? Infinity) <= (round?.finishedAt ?? -Infinity);
    const inLastRuns = (count: number, test: (round: Round) => boolean) =>
      this.#rounds.length >= count && this.#rounds.slice(0, count).every(test);
    // A file that is named as an input is a person's, until only a loop of whole runs explains it.
    if (this.#isInput(file)) return inLastRuns(3, inFinishedRun);

    // A run that never ends gives no such sign, and a person saves the same file again and again under it.
    const promptly = ({ writes, startedAt }: Round) => (writes.get(file)?.time ?? Infinity) - startedAt < PROMPT;
    const isLog = LOG_FILE.test(showPath(file));
    const inEachRun = inFinishedRun(current) && (write.kind === "add" || inFinishedRun(previous));
    const loops = isLog ? inLastRuns(2, ({ writes }) => writes.has(file)) : inLastRuns(LOOP_ROUNDS, promptly);
    if (inEachRun || (loops && isLog)) this.#own.add(file);
    return this.#own.has(file) || (loops && !current.changedLater.has(file));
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
