// `a || b` and `a; b`, where a script's commands run in place.
import { UserError } from "../tasks/errors.ts";
import { OK, type Outcome } from "../tasks/events.ts";
import type { Group } from "../tasks/steps.ts";
import { notify, withOutput } from "./activity.ts";
import { contain } from "./guard.ts";
import type { Scope } from "./scope.ts";

/** The last member that runs decides the outcome. */
export async function runShellList({ steps, goesOnAfter }: Group, scope: Scope): Promise<Outcome> {
  const { execute } = scope.run;
  const tolerant = withOutput(scope, { display: { ...scope.output.display, mayFail: true } });
  for (const step of steps.slice(0, -1)) {
    const outcome = await contain(tolerant, (inner) => execute(step, inner));
    if (outcome.status === "stopped") return outcome;
    if (outcome.status === "ok" && goesOnAfter === "failure") return OK;
    // A runner's process would have printed its complaint.
    for (const { error, message } of outcome.status === "failed" ? outcome.failures : []) {
      if (error instanceof UserError) notify(scope, "warn", message);
    }
  }
  return execute(steps.at(-1)!, scope);
}
