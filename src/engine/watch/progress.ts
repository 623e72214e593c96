// What was running when a file changed. Word of a run's last writes comes after its end, so this goes by the file's time.
import type { Services } from "../services/services.ts";
import type { KeptTasks } from "./kept-tasks.ts";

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
