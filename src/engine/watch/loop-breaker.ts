// Stops a loop in which each run changes a file, and so calls for the next. No system says who changed a file, so a
// suspicion is put to the test: nothing runs for a while, and then one more run must change the same file again.
import { CLOCK_TICK } from "../../project/stamps.ts";
import type { Change } from "./changes.ts";

/** So many runs in a row that ended by themselves, or that were each stopped for a change, make a suspicion. */
const FINISHED_RUNS = 4;
const STOPPED_RUNS = 8;
/** A person saves one file again and again under a server too, but not at the same point of each run. */
const REGULAR_RUNS = 4;
const JITTER = 500;
const SHORTEST_PAUSE = 1000;
const LONGEST_PAUSE = 5000;
/** Writes that follow each other within this time are one stream of output. */
const STREAM_GAP = 2000;

/** A run, and the changes during it that called for the next. */
interface Lap {
  files: Set<string>;
  addsFiles: boolean;
  /** How long after the start the first and the last of them came. */
  first: number;
  last: number;
  finished: boolean;
}

interface Looping {
  /** Up to so long after its start, a change is the run's. With none, all through a run that ends by itself. */
  window?: number;
  lastWrite: number;
}

export class LoopBreaker {
  readonly #looping = new Map<string, Looping>();
  #laps: Lap[] = [];
  #trial: (Lap & Pick<Looping, "window">) | undefined;
  #startedAt = 0;
  #finishedAt: number | undefined;

  startRun(): void {
    this.#startedAt = Date.now();
    this.#finishedAt = undefined;
  }

  /** For a run that ended by itself. */
  finishRun(): void {
    this.#finishedAt = Date.now();
  }

  /** Takes the changes that call for the next run. Gives how long to run nothing first, where they look like a loop. */
  endRun(causes: Change[]): number {
    this.#forgetUnwritten();
    this.#trial = undefined;
    if (causes.length === 0) {
      this.#laps = [];
      return 0;
    }
    const lap = this.#toLap(causes);
    const previous = this.#laps.at(-1);
    const repeats = previous && causes.some((change) => isSuspect(change, previous));
    this.#laps = repeats ? [...this.#laps.slice(-STOPPED_RUNS), lap] : [lap];

    if (this.#laps.length >= FINISHED_RUNS && this.#laps.slice(-FINISHED_RUNS).every(({ finished }) => finished)) {
      this.#trial = lap;
      return SHORTEST_PAUSE;
    }
    if (this.#laps.length < STOPPED_RUNS || !isRegular(this.#laps.slice(-REGULAR_RUNS))) return 0;
    this.#trial = { ...lap, window: lap.last + toleranceAt(lap.last) };
    return Math.min(SHORTEST_PAUSE + 2 * lap.first, LONGEST_PAUSE);
  }

  /** For a change while nothing runs, which only a person can have made. */
  dropSuspicion(): void {
    this.#laps = [];
    this.#trial = undefined;
  }

  /** For a change while something runs. Gives the time from which the file's changes count again, if this one does not. */
  passOver(change: Change): number | undefined {
    const { file, time } = change;
    const known = this.#looping.get(file);
    const suspicion = this.#trial && isSuspect(change, this.#trial) ? this.#trial : known;
    if (!suspicion) return undefined;

    const { window } = suspicion;
    const end = window === undefined ? this.#finishedAt ?? Infinity : this.#startedAt + window;
    const gap = window === undefined ? 0 : Math.max(STREAM_GAP, window);
    const goesOn = known !== undefined && time - known.lastWrite < gap;
    if (time > end && !goesOn) return undefined;
    this.#looping.set(file, { window, lastWrite: time });
    return window === undefined ? time : Math.max(end, time + gap);
  }

  #toLap(causes: Change[]): Lap {
    const times = causes.map(({ time }) => time).sort((one, other) => one - other);
    return {
      files: new Set(causes.map(({ file }) => file)),
      addsFiles: causes.some(({ kind }) => kind === "add"),
      first: times[0] - this.#startedAt,
      last: times.at(-1)! - this.#startedAt,
      finished: times.at(-1)! <= (this.#finishedAt ?? -Infinity),
    };
  }

  /** A run that had the time to write a file, and did not, clears it. */
  #forgetUnwritten(): void {
    for (const [file, { window, lastWrite }] of this.#looping) {
      const hadTime = window === undefined ? this.#finishedAt !== undefined : Date.now() > this.#startedAt + window;
      if (hadTime && lastWrite < this.#startedAt - CLOCK_TICK) this.#looping.delete(file);
    }
  }
}

/** A task may give its file a new name each time. */
function isSuspect({ file, kind }: Change, lap: Lap): boolean {
  return lap.files.has(file) || (kind === "add" && lap.addsFiles);
}

function isRegular(laps: Lap[]): boolean {
  const offsets = laps.map(({ first }) => first);
  const latest = Math.max(...offsets);
  return latest - Math.min(...offsets) <= toleranceAt(latest);
}

function toleranceAt(offset: number): number {
  return Math.max(JITTER, offset / 4);
}
