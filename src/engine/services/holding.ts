// Holding services for as long as some work lasts.
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { unlessAborted, withController } from "../abort.ts";
import { withOutput } from "../activity.ts";
import { report, worst } from "../guard.ts";
import type { Scope } from "../scope.ts";
import type { Holder, Service } from "./services.ts";

/** Each service that is given to the holder stays up until the work ends. One that fails stops the work. */
export function holdingServices(
  outer: Scope,
  work: (scope: Scope, holder: Holder) => Promise<Outcome>,
): Promise<Outcome> {
  return withController(outer.signal, async (controller) => {
    const held: Service[] = [];
    const awaited: Service[] = [];
    const failures: Outcome[] = [];
    let isHolding = true;
    const onEnd = (end: Outcome) => {
      if (end.status !== "failed" || !isHolding) return;
      failures.push(report(outer.guard, end));
      controller.abort({});
    };
    const holder: Holder = (service, staysUp) => {
      service.holders++;
      service.isNeeded = true;
      held.push(service);
      if (staysUp) awaited.push(service);
      service.run.outcome.then(onEnd);
    };

    try {
      const outcome = await work({ ...outer, signal: controller.signal }, holder);
      if (held.length === 0) return outcome;
      const staying = outcome.status === "ok" ? awaited : [];
      const ends = await Promise.all(staying.map(({ run }) => unlessAborted(controller.signal, run.outcome)));
      return worst([...failures, outcome, ...ends.map((end) => end ?? STOPPED)]);
    } finally {
      isHolding = false;
      const { services } = outer.runner.graph;
      if (held.length > 0) await Promise.all(held.map((service) => services.release(service, outer.signal.reason)));
    }
  });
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
