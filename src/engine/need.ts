// What is special about a task that several tasks wait for.
import { cycleError } from "./frames.ts";
import type { Scope } from "./scope.ts";
import type { TaskRun } from "./task-runs.ts";
import { noteJoin } from "./trail.ts";

/** A need takes its place in the tree from whoever asked first, but not their folder, variables or output. */
export function needScope(caller: Scope): Scope {
  const { base } = caller.runner;
  return {
    ...base,
    env: base.env.forNeed(),
    guard: caller.guard,
    cleanup: caller.cleanup && {},
    signal: caller.signal,
    call: { ...caller.call, input: base.call.input },
    output: { ...base.output, activity: caller.output.activity, beside: caller.output.beside },
    slots: caller.slots && base.slots,
  };
}

/** Notes that the caller's task waits for a run that is under way, unless that is waiting for the caller's task. */
export function waitFor(run: TaskRun, caller: Scope): void {
  const waiter = caller.call.taskRun;
  // The check before the run has refused every cycle but those that a function closes.
  const cycle = caller.run.ranFunctions ? run.pathTo(waiter) : undefined;
  if (cycle) throw cycleError([...cycle, run].map(({ name }) => name).join(" > "));
  run.addWaiter(waiter);
  noteJoin(run, caller);
}
