// Runs a task by name, or joins a run of it that `needs` shares.
import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import { expandNames, mayExpand } from "../tasks/expand.ts";
import { type Call, isOnlyNeeds } from "../tasks/steps.ts";
import { unlessAborted } from "./abort.ts";
import { emit } from "./activity.ts";
import { argsOf } from "./frames.ts";
import { attempt, gatherFailures, mayStart, report } from "./guard.ts";
import { currentFolder, identify } from "./identity.ts";
import { inMember } from "./members.ts";
import { needScope, waitFor } from "./need.ts";
import { resolveCall, type ResolvedCall } from "./resolve.ts";
import type { Scope } from "./scope.ts";
import { holdAgain, holderFor, notingServices, useService } from "./services/use.ts";
import { runTask } from "./task.ts";
import { type Joinable, TaskRun } from "./task-runs.ts";
import { announceToWatch, throughWatch } from "./watch/hook.ts";

export async function runCall(call: Call, scope: Scope): Promise<Outcome> {
  if (mayExpand(call)) {
    const steps = await expandNames(scope.project, [call]);
    if (steps[0] !== call) return scope.run.execute({ kind: "parallel", steps }, scope);
  }
  const outside = scope.runner.graph.top.call.frame;
  const resolved = await resolveCall(call, { project: scope.project, frame: scope.call.frame, outside });
  if (!resolved) return skipMissing(call, scope);
  if (!call.project) return runResolved(resolved, scope);
  return inMember(call.project, scope, (inner) => runResolved(resolved, inner));
}

function skipMissing(call: Call, scope: Scope): Outcome | Promise<Outcome> {
  if (call.otherwise) return scope.run.execute(call.otherwise, scope);
  emit(scope, { type: "missing", name: call.name });
  return OK;
}

async function runResolved(resolved: ResolvedCall, caller: Scope): Promise<Outcome> {
  const { call, task, frame } = resolved;
  const { graph } = caller.runner;
  const scope = call.once ? needScope(caller) : caller;
  const key = keyOf(resolved, scope);
  frame.priority = graph.priorities?.get(key) ?? frame.priority;
  if (task.ready) {
    return useService(key, resolved, caller, (inner, run) => runTask(task, call, inner, frame, run), scope);
  }

  let earlier = graph.taskRuns.find(key);
  while (earlier && canJoin(call, earlier, caller)) {
    const outcome = await join(call, earlier, caller);
    // A run that was stopped along with the task that started it is started again for this one.
    if (outcome.status !== "stopped" || !mayStart(caller)) return report(caller.guard, outcome);
    earlier = graph.taskRuns.find(key);
  }
  return start(key, resolved, scope, caller);
}

function keyOf({ call, task }: ResolvedCall, scope: Scope): string {
  const { project, env, runner } = scope;
  return identify(task, argsOf(call), { project, cwd: currentFolder(scope), env }, runner.base.env).key;
}

/** A need joins any run. A call by name runs each time, but `xrun test build` does not repeat what `test` needed. */
function canJoin(call: Call, earlier: Joinable, caller: Scope): boolean {
  const { run } = earlier;
  if (!run.isRunning && !stillHolds(earlier, caller)) return false;
  if (call.once) return true;
  if (!earlier.isUnclaimed || earlier.services.length > 0) return false;
  return run.isRunning ? !run.pathTo(caller.call.taskRun) : call.named === true;
}

/** Whether a run that has ended still does for a new one. */
function stillHolds({ run, assignments, services }: Joinable, { runner }: Scope): boolean {
  if (run.result!.status === "stopped" || assignments !== runner.base.env.assignments()) return false;
  return run.result!.status === "failed" || services.every((key) => runner.graph.services.find(key)?.state === "ready");
}

async function join(call: Call, earlier: Joinable, caller: Scope): Promise<Outcome> {
  if (!call.once) earlier.isUnclaimed = false;
  waitFor(earlier.run, caller);
  const outcome = earlier.run.result ?? await unlessAborted(caller.signal, earlier.run.outcome) ?? STOPPED;
  if (outcome.status !== "ok" || earlier.services.length === 0) return outcome;
  return holdAgain(earlier.services, call, caller);
}

async function start(key: string, resolved: ResolvedCall, given: Scope, caller: Scope): Promise<Outcome> {
  const { call, task, frame } = resolved;
  const { graph, base } = caller.runner;
  const services: string[] = [];
  const holder = isOnlyNeeds(task) ? holderFor(call, caller) : undefined;
  const scope = holder ? notingServices(services, holder, given) : given;
  // With nobody to hand its services to, such a task lasts as long as they do, and a need must not wait for that.
  const isJoinable = holder !== undefined || !isOnlyNeeds(task);
  const run = new TaskRun(frame.name, caller.call.taskRun, (self) => {
    const work = (outer: Scope) =>
      throughWatch({ key, call, run: self }, outer, (inner) => runTask(task, call, inner, frame, self));
    // A need's failure reaches each task that waits for it, and not only the one that asked first.
    return call.once ? gatherFailures(scope, work) : attempt(scope, work);
  });
  announceToWatch({ key, call, run }, scope);
  const joinable = { run, isUnclaimed: call.once === true, assignments: base.env.assignments(), services };
  if (isJoinable) graph.taskRuns.add(key, joinable);
  const folder = currentFolder(scope);
  const outcome = await run.outcome;
  // A need that has called `process.chdir()` has also run for the folder that it moved to.
  if (call.once && currentFolder(scope) !== folder) graph.taskRuns.add(keyOf(resolved, scope), joinable);
  return report(caller.guard, outcome);
}
