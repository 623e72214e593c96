// Tells a run's own writes from the changes that call for another run. A task's own writes are its `outputs`.
import type { Outline } from "../outline-tree.ts";
import type { Services } from "../services/services.ts";
import type { Change } from "./changes.ts";
import { type Edits, nameFiles } from "./edits.ts";
import type { Interests } from "./interests.ts";
import type { KeptTasks } from "./kept-tasks.ts";
import { LoopBreaker } from "./loop-breaker.ts";

/** A person who is at work saves again soon, and then one run does for both. */
const RECHECK_DELAY = 1000;
/** Gathers the files of one message. */
const MESSAGE_DELAY = 150;
/** A file that is written without pause is named after this long. */
const LONGEST_SILENCE = 4000;

type Timer = ReturnType<typeof setTimeout>;

export class OwnWrites {
  readonly loops: LoopBreaker = new LoopBreaker();
  readonly #interests: Interests;
  readonly #progress: Progress;
  readonly #edits: Edits;
  readonly #warn: (message: string) => void;
  /** Sources that changed while a task which rewrites them was running. A person may have saved them. */
  readonly #doubtful = new Map<string, Change>();
  #recheck: Timer | undefined;
  /** The files of a loop that were passed over in this run, and whether that has been said. */
  readonly #passedOver = new Map<string, boolean>();
  #message: { timer: Timer; latest: number } | undefined;

  constructor(interests: Interests, progress: Progress, edits: Edits, warn: (message: string) => void) {
    this.#interests = interests;
    this.#progress = progress;
    this.#edits = edits;
    this.#warn = warn;
  }

  note(change: Change): void {
    const { file, time } = change;
    const rewriters = this.#interests.rewriters(file);
    if (rewriters.length === 0 && this.#isOwnOutput(change)) return this.#edits.contents.forget(file);
    if (this.#progress.isIdleAt(time)) {
      this.loops.dropSuspicion();
      return this.#edits.add({ ...change, whileIdle: true });
    }
    const countsAgainAt = this.loops.passOver(change);
    if (countsAgainAt !== undefined) return this.#passOver(file, countsAgainAt);
    if (rewriters.some(({ key }) => time <= this.#progress.endOf(key))) {
      this.#doubtful.set(file, change);
      return this.recheckSoon();
    }
    this.#edits.add({ ...change, whileIdle: false });
  }

  /** For when a task or a run has ended. */
  recheckSoon(): void {
    clearTimeout(this.#recheck);
    if (this.#doubtful.size > 0) this.#recheck = setTimeout(() => this.releaseDoubtful(), RECHECK_DELAY);
  }

  /** Lets the doubtful changes count whose tasks have ended. */
  releaseDoubtful(): void {
    for (const [file, change] of this.#doubtful) {
      if (this.#interests.rewriters(file).some(({ key }) => this.#progress.endOf(key) === Infinity)) continue;
      this.#doubtful.delete(file);
      this.#edits.add({ ...change, whileIdle: false });
    }
  }

  startRun(): void {
    this.#tellOfLoop();
    this.#passedOver.clear();
    this.loops.startRun();
  }

  close(): void {
    clearTimeout(this.#recheck);
    clearTimeout(this.#message?.timer);
  }

  /** One task's output may be another's input, and counts where a service may have read or written it out of turn. */
  #isOwnOutput({ file, time }: Change): boolean {
    const writers = this.#interests.writers(file);
    if (writers.length === 0 || this.#progress.isIdleAt(time)) return false;
    const readers = this.#interests.declaredReaders(file).filter((reader) => !writers.includes(reader));
    const serviceStarts = readers.flatMap(({ key }) => this.#progress.serviceStart(key) ?? []);
    if (serviceStarts.some((start) => time > start)) return false;
    const isWrittenLate = this.#progress.isAfterRun(time) || writers.some((writer) => this.#isService(writer));
    const tasks = readers.filter((reader) => !this.#isService(reader));
    return !isWrittenLate || tasks.every(({ key }) => time <= this.#progress.endOf(key));
  }

  #isService({ key }: Outline): boolean {
    return this.#progress.serviceStart(key) !== undefined;
  }

  /** The message waits until a new save of the file would count, since it asks for one. */
  #passOver(file: string, countsAgainAt: number): void {
    this.#edits.contents.forget(file);
    if (this.#passedOver.get(file)) return;
    this.#passedOver.set(file, false);
    clearTimeout(this.#message?.timer);
    const now = Date.now();
    const latest = this.#message?.latest ?? Math.max(countsAgainAt, now + LONGEST_SILENCE);
    const delay = Math.max(0, Math.min(countsAgainAt, latest) - now) + MESSAGE_DELAY;
    this.#message = { timer: setTimeout(() => this.#tellOfLoop(), delay), latest };
  }

  #tellOfLoop(): void {
    clearTimeout(this.#message?.timer);
    this.#message = undefined;
    const untold = [...this.#passedOver].filter(([, isTold]) => !isTold).map(([file]) => file);
    if (untold.length === 0) return;
    for (const file of untold) this.#passedOver.set(file, true);
    this.#warn(
      `no rerun for ${nameFiles(untold)}, which every run changes. A later edit counts. ` +
        'If a task writes it, list it in "outputs" or have git ignore it.',
    );
  }
}

/**
 * What was running when a file changed. Word of a run's last writes comes after its end, so this goes by the file's
 * time.
 */
export class Progress {
  readonly #services: Services;
  readonly #kept: KeptTasks;
  /** By a task's key. One that has begun and not ended is there with Infinity. */
  readonly #taskEnds = new Map<string, number>();
  #runEnd = Infinity;

  constructor(services: Services, kept: KeptTasks) {
    this.#services = services;
    this.#kept = kept;
  }

  startRun(): void {
    this.#runEnd = Infinity;
    this.#taskEnds.clear();
  }

  endRun(): void {
    this.#runEnd = Date.now();
  }

  startTask(key: string): void {
    this.#taskEnds.set(key, Infinity);
  }

  endTask(key: string): void {
    this.#taskEnds.set(key, Date.now());
  }

  /** Something goes on although the run has ended. */
  get isBusy(): boolean {
    return this.#services.all.some(({ run }) => run.isRunning) || this.#kept.running.length > 0;
  }

  isAfterRun(time: number): boolean {
    return time > this.#runEnd;
  }

  isIdleAt(time: number): boolean {
    return this.isAfterRun(time) && !this.isBusy;
  }

  /** Infinity while it may still write. A task that the run did not come to ends with the run. */
  endOf(key: string | undefined): number {
    if (key === undefined) return this.#runEnd;
    if (this.#services.find(key)?.run.isRunning) return Infinity;
    if (this.#kept.isRunning(key)) return Infinity;
    return Math.min(this.#taskEnds.get(key) ?? Infinity, this.#runEnd);
  }

  /** When the service's body began, or undefined where no such service is up. */
  serviceStart(key: string | undefined): number | undefined {
    const service = key === undefined ? undefined : this.#services.find(key);
    return service?.isUp ? service.startedAt ?? Infinity : undefined;
  }
}
