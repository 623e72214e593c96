// Holding services for as long as some work lasts.
import type { Outcome } from "../tasks/events.ts";
import type { Step } from "../tasks/steps.ts";
import { unlessAborted, withController } from "./abort.ts";
import { report, worst } from "./guard.ts";
import type { Lease, Scope } from "./scope.ts";

/** A held service that fails stops the work. `needs` is how the runner knows this holder, where it is a task. */
export function holdingServices(
  outer: Scope,
  needs: Step | undefined,
  work: (scope: Scope, hold: (lease: Lease) => void) => Promise<Outcome>,
): Promise<Outcome> {
  return withController(outer.signal, async (controller) => {
    const leases: Lease[] = [];
    const failures: Outcome[] = [];
    let holding = true;
    const hold = (lease: Lease) => {
      leases.push(lease);
      lease.service.outcome.then((end) => {
        if (end.status !== "failed" || !holding) return;
        failures.push(report(outer.guard, end));
        controller.abort({});
      });
    };
    try {
      const outcome = await work({ ...outer, signal: controller.signal }, hold);
      const staying = outcome.status === "ok" ? leases.filter(({ staysUp }) => staysUp) : [];
      const ends = staying.map(({ service }) => unlessAborted(controller.signal, service.outcome));
      const stopped = (await Promise.all(ends)).map((end): Outcome => end ?? { status: "stopped" });
      return worst([...failures, outcome, ...stopped]);
    } finally {
      holding = false;
      await Promise.all(leases.map((lease) => lease.release(needs)));
    }
  });
}

export function besideServices(scope: Scope): Scope {
  return scope.runner.services.size > 0 ? { ...scope, beside: "own" } : scope;
}
