import type { Outcome } from "../../tasks/events.ts";
import { contain, errorOf, report } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";
import { type Ambient, inAmbient } from "./ambient.ts";

/** One call of a function task. */
export interface Session {
  scope: Scope;
  from?: string;
  ambient: Ambient;
  /** What runs after the function. */
  later: Work[];
  /** What the function started through its context. Each resolves with a failure only if the function ignored it. */
  started: Set<Promise<Outcome>>;
  /** The function has taken its signal, or waits for something that a stop will end. */
  hearsOfStop?: boolean;
  takesCallback: boolean;
  /** The function has ended, though a timer or a listener of its own may still use its context. */
  ended?: boolean;
  giveSlot?: () => void;
}

/** A promise that tells when someone first waits for it. */
export class Awaited<T> extends Promise<T> {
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

/**
 * Gives a function a promise for work of the engine. A failure rejects it, for the function to catch or pass on;
 * where the function never looks, the failure is the task's.
 */
export function promiseOf<T>(
  session: Session,
  work: Work,
  finish: (outcome: Outcome) => T,
  lazy = false,
): Promise<T> {
  let resolve!: (value: Promise<T>) => void;
  const promise = new Awaited<T>((settle) => resolve = settle);
  Promise.prototype.then.call(promise, undefined, () => {});
  let awaited = false;
  const run: Work = async (scope) => {
    const outcome = await contain(scope, work);
    const result = Promise.resolve(outcome).then(finish);
    resolve(result);
    const rejected = await result.then(() => false, () => true);
    return outcome.status === "failed" && (awaited || !rejected) ? { status: "ok" } : report(scope.guard, outcome);
  };
  const startNow = () => {
    const started = inAmbient(undefined, () => run(session.scope));
    // No task is left to fail, so it fails the run as any stray error does.
    if (session.ended) return void started.then((outcome) => outcome.status === "failed" && throwUnlessOk(outcome));
    session.started.add(started);
    started.then((outcome) => outcome.status === "ok" && session.started.delete(started));
  };
  promise.onAwait = () => {
    awaited = true;
    const queued = session.later.indexOf(run);
    if (queued < 0) return;
    session.later.splice(queued, 1);
    startNow();
  };
  if (lazy && !session.ended) session.later.push(run);
  else startNow();
  return promise;
}

export function throwUnlessOk(outcome: Outcome): void {
  if (outcome.status === "failed") throw errorOf(outcome.failures);
  if (outcome.status === "stopped") throw new DOMException("The task was stopped.", "AbortError");
}
