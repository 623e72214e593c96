import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { isOnlyNeeds, type Task } from "../../tasks/steps.ts";
import { unlessAborted, withController } from "../abort.ts";
import { mayStart, report, worst } from "../guard.ts";
import type { Lease, Scope, Work } from "../scope.ts";

/** Runs what the task needs, and holds the services among that until the task ends. */
export function withNeeds(task: Task, outer: Scope, next: Work): Promise<Outcome> {
  if (isOnlyNeeds(task) && outer.hold) return outer.run.execute(task.needs!, outer);
  return withController(outer.signal, async (controller) => {
    const scope = { ...outer, signal: controller.signal };
    const leases: Lease[] = [];
    const outcomes: Outcome[] = [];
    let holding = true;
    const hold = (lease: Lease) => {
      leases.push(lease);
      lease.service.outcome.then((end) => {
        if (end.status !== "failed" || !holding) return;
        outcomes.push(report(outer.guard, end));
        controller.abort({});
      });
    };
    try {
      const needed = await scope.run.execute(task.needs!, { ...scope, hold });
      // With nothing to do but start them, it keeps its services up, as if they had been named.
      if (isOnlyNeeds(task) && needed.status === "ok" && leases.length > 0) {
        await unlessAborted(scope.signal, Promise.race(leases.map(({ service }) => service.outcome)));
      }
      const beside = scope.runner.services.size > 0 ? "own" : scope.beside;
      outcomes.push(needed.status !== "ok" ? needed : mayStart(scope) ? await next({ ...scope, beside }) : STOPPED);
    } finally {
      holding = false;
      await Promise.all(leases.map((lease) => lease.release(task.needs)));
    }
    return worst(outcomes);
  });
}
