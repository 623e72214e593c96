import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { isOnlyNeeds, type Task } from "../../tasks/steps.ts";
import { mayStart } from "../guard.ts";
import { besideServices, holdingServices } from "../leases.ts";
import type { Scope, Work } from "../scope.ts";
import { withEnvironment } from "./environment.ts";
import { withFinally, withHooks } from "./hooks.ts";

/** Runs what the task needs, and holds the services among that until the task ends. */
export function withNeeds(task: Task, outer: Scope, next: Work): Promise<Outcome> {
  const needs = task.needs!;
  // With nothing to do but start them, it stands for its services.
  const heir = isOnlyNeeds(task) ? outer.hold ?? outer.lend : undefined;
  if (heir) return outer.run.execute(needs, { ...outer, hold: heir });

  return holdingServices(outer, needs, async (scope, hold) => {
    const keep: typeof hold = (lease) => hold({ ...lease, staysUp: isOnlyNeeds(task) });
    const needed = await scope.run.execute(needs, { ...scope, hold: keep, lend: undefined });
    if (needed.status === "ok" && mayStart(scope)) return next(besideServices(scope));
    return cleanUpAfterNeeds(task, scope, needed.status === "ok" ? STOPPED : needed);
  });
}

/** Some of its needs may have set things up, though the task itself never starts. */
async function cleanUpAfterNeeds(task: Task, scope: Scope, outcome: Outcome): Promise<Outcome> {
  if (!task.finally && !task.onError) return outcome;
  const hooked: Work = (inner) => withHooks({ onError: task.onError }, inner, () => Promise.resolve(outcome));
  return await withEnvironment(task, scope, (inner) => task.finally ? withFinally(task, inner, hooked) : hooked(inner));
}
