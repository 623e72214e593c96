// The work that a function asks of the engine through its context, and the promises that it gets for that.
import { outside } from "./boundary/current.ts";
import type { EnginePort, Job, JobResult, JobWork } from "./port.ts";

/** A promise that tells when someone first waits for it. */
class Awaited<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  onAwait: (() => void) | undefined;

  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    const { onAwait } = this;
    this.onAwait = undefined;
    onAwait?.();
    return super.then(fulfilled, rejected);
  }
}

/** A failure rejects a job's promise, for the function to catch or pass on. Where it never looks, the task fails. */
export class Jobs {
  readonly #engine: EnginePort;
  readonly #queued = new Set<Job>();
  #functionHasEnded = false;

  constructor(engine: EnginePort) {
    this.#engine = engine;
  }

  /** `finish` makes the promise's value, or throws. */
  start<T>(work: JobWork, finish: (result: JobResult) => T): Promise<T> {
    const { job, promise } = this.#create(work, finish);
    this.#start(job);
    return promise;
  }

  /** The job starts when its promise is awaited, and otherwise after the function. */
  queue<T>(work: JobWork, finish: (result: JobResult) => T): Promise<T> {
    // A timer or a listener may still use the context of a function that has ended.
    if (this.#functionHasEnded) return this.start(work, finish);
    const { job, promise } = this.#create(work, finish);
    this.#queued.add(job);
    return promise;
  }

  /** For the function's end. */
  takeQueued(): Job[] {
    const jobs = [...this.#queued];
    this.#queued.clear();
    this.#functionHasEnded = true;
    return jobs;
  }

  #start(job: Job): void {
    outside(() => this.#engine.start(job));
  }

  #create<T>(work: JobWork, finish: (result: JobResult) => T): { job: Job; promise: Promise<T> } {
    let resolve!: (value: Promise<T>) => void;
    const promise = new Awaited<T>((settle) => resolve = settle);
    // The engine reports a failure that no one looks at, so the runtime must not.
    Promise.prototype.then.call(promise, undefined, () => {});
    let isAwaited = false;
    const job: Job = {
      work,
      async onEnd(result) {
        const value = Promise.resolve(result).then(finish);
        resolve(value);
        const isRejected = await value.then(() => false, () => true);
        return isAwaited || !isRejected;
      },
    };
    promise.onAwait = () => {
      isAwaited = true;
      if (this.#queued.delete(job)) this.#start(job);
    };
    return { job, promise };
  }
}

/** A mistake in what was asked for is the job's failure, as any other would be. */
export function workOrMistake(read: () => JobWork): JobWork {
  try {
    return read();
  } catch (error) {
    return { kind: "invalid", error };
  }
}

export function throwUnlessOk({ status, error }: JobResult): void {
  if (status === "failed") throw error;
  if (status === "stopped") throw new DOMException("The task was stopped.", "AbortError");
}
