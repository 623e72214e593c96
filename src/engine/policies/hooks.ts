import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Hooks, Task } from "../../tasks/steps.ts";
import { attempt, cleanUp, mayStart, worst } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";
import { besideServices, followedBy, holdingServices } from "../services/holding.ts";

/** As in @xarc/run, a task goes on after a failed `dep` where `stopOnError` is off. */
export function withDep(task: Task, outer: Scope, next: Work): Promise<Outcome> {
  return holdingServices(outer, async (scope, holder) => {
    const dep = await scope.run.execute(task.dep!, followedBy(holder, scope));
    return worst([dep, mayStart(scope) ? await next(besideServices(scope)) : STOPPED]);
  });
}

export async function withFinally(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const outcome = await attempt(scope, next);
  return cleanUp(scope, outcome, (inner) => scope.run.execute(task.finally!, inner));
}

/** `after` follows success, and `onError` a failure of any of the three. */
export async function withHooks({ before, after, onError }: Hooks, scope: Scope, next: Work): Promise<Outcome> {
  const { execute } = scope.run;
  let outcome: Outcome = before ? await execute(before, scope) : OK;
  if (outcome.status === "ok") outcome = await attempt(scope, next);
  if (outcome.status === "ok" && after) outcome = await execute(after, scope);
  return outcome.status === "failed" && onError ? cleanUp(scope, outcome, (inner) => execute(onError, inner)) : outcome;
}

/** They wrap each task of the namespace, but not again the ones that it or the hooks call. */
export function withNamespaceHooks(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const { activeHooks } = scope.call;
  const pending = task.around!.filter((hooks) => !activeHooks.includes(hooks));
  const runFrom = (index: number, inner: Scope): Promise<Outcome> => {
    if (index === pending.length) return next(inner);
    return withHooks(pending[index], inner, (hooked) => runFrom(index + 1, hooked));
  };
  return runFrom(0, { ...scope, call: { ...scope.call, activeHooks: [...activeHooks, ...pending] } });
}
