import { type Outcome } from "../tasks/events.ts";
import { isGroup } from "../tasks/normalize.ts";
import { shortName } from "../tasks/registry.ts";
import type { Call, Task } from "../tasks/steps.ts";
import { asActivity, notify } from "./activity.ts";
import { argsOf, chainOf, cycleError, cyclePath, enterFrame, keyOf } from "./frames.ts";
import { setsSurroundings, withEnvironment } from "./policies/environment.ts";
import { withDep, withFinally, withHooks, withNamespaceHooks } from "./policies/hooks.ts";
import { readInput } from "./policies/input.ts";
import { withNeeds } from "./policies/needs.ts";
import { withIgnoredError, withRetry, withTimeout } from "./policies/tolerance.ts";
import type { Frame, Scope, Work } from "./scope.ts";

type Policy = (task: Task, scope: Scope, next: Work) => Promise<Outcome>;

const withSchema: Policy = async (...args) => (await import("./policies/schema.ts")).withSchema(...args);
const withFreshness: Policy = async (...args) => (await import("./freshness/policy.ts")).withFreshness(...args);
const withReadiness: Policy = async (...args) => (await import("./policies/readiness.ts")).withReadiness(...args);

/** A script that ran something before calling itself may mean to loop, so it gets this many laps. */
const SCRIPT_LAPS = 100;

export function runTask(
  task: Task,
  call: Pick<Call, "args" | "rest" | "named">,
  outer: Scope,
  entered?: Frame,
): Promise<Outcome> {
  const work = workOf(task);
  const display = { ...outer.display, ...(task.name && { label: undefined }), ...task.display };
  if (task.name === "") return work({ ...outer, display });

  const { registry } = outer.runner;
  const frame = entered ?? { ...enterFrame(registry, task, argsOf(call), outer.frame), shared: outer.frame?.shared };
  if (task.script) refuseEndlessScript(frame, outer.run.spawned);
  const name = shortName(task);
  return asActivity({ ...outer, frame, display }, { kind: "task", name, task }, async (scope) => {
    const input = readInput(task, call, registry);
    if (call.rest?.length && isGroup(task.body) && task.body.steps.every(({ kind }) => kind !== "function")) {
      notify(scope, "warn", 'has no single command, so the arguments after "--" are not passed on');
    }
    return await work({
      ...scope,
      input,
      rootOptions: call.named ? input.options : scope.rootOptions ?? input.options,
    });
  });
}

/** The task's body, inside the policy of each field that it sets. The innermost comes first. */
function workOf(task: Task): Work {
  let work: Work = (scope) => scope.run.execute(task.body, scope);
  const wrap = (policy: Policy, next = work) => work = (scope) => policy(task, scope, next);
  if (task.ready) wrap(withReadiness);
  if (task.timeout) wrap(withTimeout);
  if (task.retry?.tries) wrap(withRetry);
  if (task.before ?? task.after ?? task.onError) wrap(withHooks);
  if (task.finally) wrap(withFinally);
  if (task.around?.length) wrap(withNamespaceHooks);
  if (task.inputs && !task.ready) wrap(withFreshness);
  if (task.dep) wrap(withDep);
  if (task.schema) wrap(withSchema);
  if (setsSurroundings(task)) wrap(withEnvironment);
  if (task.needs) wrap(withNeeds);
  if (task.ignoreError) wrap(withIgnoredError);
  return work;
}

function refuseEndlessScript(frame: Frame, spawned: number): void {
  frame.spawned = spawned;
  const laps = chainOf(frame.caller).filter((caller) => caller.spawned !== undefined && keyOf(caller) === keyOf(frame));
  if (laps.length >= SCRIPT_LAPS || laps[0]?.spawned === spawned) throw cycleError(cyclePath(frame));
}
