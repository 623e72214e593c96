import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { isOnlyNeeds, type Task } from "../../tasks/steps.ts";
import { mayStart } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";
import { besideServices, Holding, neededBy } from "../services/holding.ts";
import type { Holder } from "../services/services.ts";
import { withEnvironment } from "./environment.ts";
import { withFinally, withHooks } from "./hooks.ts";

/** Runs what the task needs, and holds the services among that until the task ends. */
export function withNeeds(task: Task, outer: Scope, next: Work): Promise<Outcome> {
  // A task with nothing to do but start its services stands for them: they go to whoever holds it, or else stay up.
  const standsForServices = isOnlyNeeds(task);
  const outerHolder = standsForServices ? outer.services.neededBy ?? outer.services.followedBy : undefined;
  if (outerHolder) return awaitNeeds(task, neededBy(outerHolder, outer));

  const holding = new Holding(outer);
  const holder: Holder = (service) => holding.hold(service, standsForServices);
  const afterNeeds = (needed: Outcome) => {
    const scope = holding.isEmpty ? outer : holding.scope;
    if (needed.status === "ok" && mayStart(scope)) return next(besideServices(scope));
    return cleanUpAfterNeeds(task, scope, needed.status === "ok" ? STOPPED : needed);
  };
  return holding.until(awaitNeeds(task, neededBy(holder, outer)).then(afterNeeds));
}

function awaitNeeds(task: Task, scope: Scope): Promise<Outcome> {
  const needs = scope.run.execute(task.needs!, scope);
  const { stalls } = scope.runner.graph;
  const label = task.isPlaceholder ? undefined : scope.output.activity?.label;
  return stalls && label ? stalls.during(label, needs) : needs;
}

/** Some of its needs may have set things up, though the task itself never starts. */
async function cleanUpAfterNeeds(task: Task, scope: Scope, outcome: Outcome): Promise<Outcome> {
  if (!task.finally && !task.onError) return outcome;
  const hooked: Work = (inner) => withHooks({ onError: task.onError }, inner, () => Promise.resolve(outcome));
  return await withEnvironment(task, scope, (inner) => task.finally ? withFinally(task, inner, hooked) : hooked(inner));
}
