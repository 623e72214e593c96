import type { Outcome } from "../../tasks/events.ts";
import type { Task } from "../../tasks/steps.ts";
import type { Scope, Work } from "../scope.ts";

/** Which variables are there to be withheld differs between machines, so it is no part of any task's identity. */
export function withVariablesWithheld(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const removals = Object.fromEntries(task.withholds!.map((name) => [name, undefined]));
  return next({ ...scope, env: scope.env.withContext(removals) });
}
