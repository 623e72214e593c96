// The runs of tasks that other tasks can join, and who waits for whom.
import type { Outcome } from "../tasks/events.ts";

/** One run of a named task. */
export class TaskRun {
  readonly name: string;
  readonly outcome: Promise<Outcome>;
  /** Set when it has ended. */
  result: Outcome | undefined;
  readonly #waiters: TaskRun[] = [];

  /** The work starts a turn later, so that the caller can publish the run first. */
  constructor(name: string, caller: TaskRun | undefined, work: (self: TaskRun) => Promise<Outcome>) {
    this.name = name;
    this.addWaiter(caller);
    this.outcome = this.#run(work);
  }

  get isRunning(): boolean {
    return this.result === undefined;
  }

  addWaiter(waiter: TaskRun | undefined): void {
    if (waiter && this.isRunning) this.#waiters.push(waiter);
  }

  /** The chain of runs by which this one is waiting for `target`, from this one to `target`, if it is. */
  pathTo(target: TaskRun | undefined): TaskRun[] | undefined {
    if (!target || !this.isRunning) return undefined;
    const nextTowardsTarget = new Map<TaskRun, TaskRun | undefined>([[target, undefined]]);
    for (const run of nextTowardsTarget.keys()) {
      if (!run.isRunning) continue;
      for (const waiter of run.#waiters) if (!nextTowardsTarget.has(waiter)) nextTowardsTarget.set(waiter, run);
    }
    if (!nextTowardsTarget.has(this)) return undefined;
    const path: TaskRun[] = [this];
    for (let run = nextTowardsTarget.get(this); run; run = nextTowardsTarget.get(run)) path.push(run);
    return path;
  }

  async #run(work: (self: TaskRun) => Promise<Outcome>): Promise<Outcome> {
    await undefined;
    this.result = await work(this);
    return this.result;
  }
}

/** A run as later calls find it. */
export interface Joinable {
  run: TaskRun;
  /** Started as a need, and no call by name has taken it for its own yet. */
  isUnclaimed: boolean;
  /** The variables that steps had set for the whole run when it began. */
  assignments: string;
  /** For a task that is only its needs: the identities of the services that it stands for. */
  services: string[];
}

/** The latest run of each task, by its identity. */
export class TaskRuns {
  readonly #latest = new Map<string, Joinable>();
  readonly #inOrder: [key: string, Joinable][] = [];

  find(key: string): Joinable | undefined {
    return this.#latest.get(key);
  }

  /** A run that is under way keeps its place. */
  add(key: string, joinable: Joinable): void {
    if (this.#latest.get(key)?.run.isRunning) return;
    this.#latest.set(key, joinable);
    this.#inOrder.push([key, joinable]);
  }

  /** Returns a function that forgets the runs which have begun since now and failed, so that they get another try. */
  mark(): () => void {
    const start = this.#inOrder.length;
    return () => {
      for (const [key, joinable] of this.#inOrder.slice(start)) {
        if (joinable.run.result?.status === "failed" && this.#latest.get(key) === joinable) this.#latest.delete(key);
      }
    };
  }
}
