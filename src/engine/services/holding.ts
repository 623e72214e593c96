// Holding services for as long as some work lasts.
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { type LinkedController, linkedController, unlessAborted } from "../abort.ts";
import { withOutput } from "../activity.ts";
import { report, worst } from "../guard.ts";
import type { Scope } from "../scope.ts";
import type { Holder, Service } from "./services.ts";

/** The services that some work holds. One that fails stops the work. */
export class Holding {
  readonly #outer: Scope;
  readonly #held: Service[] = [];
  readonly #awaited: Service[] = [];
  readonly #failures: Outcome[] = [];
  #link: LinkedController | undefined;
  #isOver = false;

  constructor(outer: Scope) {
    this.#outer = outer;
  }

  get isEmpty(): boolean {
    return this.#held.length === 0;
  }

  /** For the work that a failing service must stop. Most tasks hold none, and never ask. */
  get scope(): Scope {
    return { ...this.#outer, signal: this.#controller().signal };
  }

  hold(service: Service, staysUp: boolean): void {
    service.holders++;
    service.isNeeded = true;
    this.#held.push(service);
    if (staysUp) this.#awaited.push(service);
    service.run.outcome.then((end) => this.#onEnd(end));
  }

  /** Waits for the work, and then for the services that stay up. Releases them all in any case. */
  async until(work: Promise<Outcome>): Promise<Outcome> {
    try {
      const outcome = await work;
      if (this.isEmpty) return outcome;
      const { signal } = this.#controller();
      const staying = outcome.status === "ok" ? this.#awaited : [];
      const ends = await Promise.all(staying.map(({ run }) => unlessAborted(signal, run.outcome)));
      return worst([...this.#failures, outcome, ...ends.map((end) => end ?? STOPPED)]);
    } finally {
      this.#isOver = true;
      this.#link?.unlink();
      if (!this.isEmpty) await this.#release();
    }
  }

  #controller(): AbortController {
    this.#link ??= linkedController(this.#outer.signal);
    return this.#link.controller;
  }

  #onEnd(end: Outcome): void {
    if (end.status !== "failed" || this.#isOver) return;
    this.#failures.push(report(this.#outer.guard, end));
    this.#controller().abort({});
  }

  async #release(): Promise<void> {
    const { runner, signal } = this.#outer;
    await Promise.all(this.#held.map((service) => runner.graph.services.release(service, signal.reason)));
  }
}

/** Each service that is given to the holder stays up until the work ends. */
export function holdingServices(
  outer: Scope,
  work: (scope: Scope, holder: Holder) => Promise<Outcome>,
): Promise<Outcome> {
  const holding = new Holding(outer);
  return holding.until(work(holding.scope, (service, staysUp) => holding.hold(service, staysUp)));
}

/** For a step that others follow. */
export function followedBy(holder: Holder, scope: Scope): Scope {
  return { ...scope, services: { ...scope.services, followedBy: holder } };
}

/** For a task's `needs`. */
export function neededBy(holder: Holder, scope: Scope): Scope {
  return { ...scope, services: { ...scope.services, neededBy: holder, followedBy: undefined } };
}

/** For work that is neither a need nor followed by anything, whatever the step around it is. */
export function withNoHolder(scope: Scope): Scope {
  return { ...scope, services: { own: scope.services.own } };
}

/** What runs while a service is up shares the screen with it. */
export function besideServices(scope: Scope): Scope {
  return scope.runner.graph.services.isEmpty ? scope : withOutput(scope, { beside: "own" });
}
