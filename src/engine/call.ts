// Runs a task by name, or joins a run of it that `needs` shares.
import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import { expandPatterns } from "../tasks/lookup.ts";
import { type Call, isOnlyNeeds, type Task } from "../tasks/steps.ts";
import { unlessAborted } from "./abort.ts";
import { emit } from "./activity.ts";
import { argsOf, enterFrame, keyOf, resolveCall } from "./frames.ts";
import { contain, mayStart, report } from "./guard.ts";
import type { Scope, Shared } from "./scope.ts";
import { createShared, pathBetween, sharedScope, waitFor } from "./shared.ts";
import { runTask } from "./task.ts";

export async function runCall(call: Call, scope: Scope): Promise<Outcome> {
  const { registry, shared, base } = scope.runner;
  const steps = await expandPatterns(registry, [call]);
  if (steps[0] !== call) return scope.run.execute({ kind: "parallel", steps }, scope);

  const entry = await resolveCall(call, registry, scope.frame, base.frame);
  if (!entry && call.otherwise) return scope.run.execute(call.otherwise, scope);
  if (!entry) {
    emit(scope, { type: "missing", name: call.name });
    return OK;
  }
  const task = withFields(entry.task(), call);
  const frame = enterFrame(registry, task, argsOf(call), scope.frame);
  const key = keyOf(frame);
  const start = (inner: Scope, run: Shared) => runTask(task, call, inner, { ...frame, shared: run });
  if (task.ready) return (await import("./services.ts")).useService(key, frame.name, call, scope, start);

  // The services of a task that is only its needs are held by each task that needs it in turn.
  const passesServicesOn = call.once && scope.hold && isOnlyNeeds(task) && scope.runner.hasServices;
  if (passesServicesOn) return runTask(task, call, scope, { ...frame, shared: scope.frame?.shared });

  for (let earlier; (earlier = shared.get(key)) && joins(call, earlier, scope);) {
    if (!call.once) earlier.unclaimed = false;
    waitFor(scope, earlier);
    const outcome = await unlessAborted(scope.signal, earlier.outcome) ?? STOPPED;
    // A run that was stopped along with the task that started it is started again for this one.
    if (outcome.status !== "stopped" || !mayStart(scope)) return report(scope.guard, outcome);
  }

  const run = createShared(frame.name, scope, async (self) => {
    const outcome = await (call.once ? contain(sharedScope(scope), (inner) => start(inner, self)) : start(scope, self));
    self.failed = outcome.status === "failed";
    if (outcome.status === "stopped" && shared.get(key) === self) shared.delete(key);
    return outcome;
  });
  run.unclaimed = call.once;
  if (shared.get(key)?.ended !== false) shared.set(key, run);
  return report(scope.guard, await run.outcome);
}

function withFields(task: Task, { fields }: Call): Task {
  return fields ? { ...task, ...fields, display: { ...task.display, ...fields.display } } : task;
}

/** A need joins any run. A call by name runs each time, but `xrun test build` does not repeat what `test` needed. */
function joins(call: Call, earlier: Shared, scope: Scope): boolean {
  if (call.once) return true;
  if (!earlier.unclaimed || (earlier.ended && !call.named)) return false;
  return !pathBetween(earlier, scope.frame?.shared);
}
