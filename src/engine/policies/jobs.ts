import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Task } from "../../tasks/steps.ts";
import { mayStart } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";

/**
 * A task that is one command takes its slot before its time limit starts, and before its lock: a child xrun that waits
 * for the lock may be holding the only slot. A task that runs for ever takes none.
 */
export function withJob(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  return task.display?.forever ? next({ ...scope, slots: undefined }) : inSlot(scope, next);
}

/** Runs work that counts as one under `--jobs`. */
export function inSlot(scope: Scope, work: Work): Promise<Outcome> {
  return scope.slots?.isLimited ? whenFree(scope, work) : work(scope);
}

/** Resolves with a function that gives the slot back, or with nothing where the scope has no slots or is stopped. */
export async function takeSlot({ slots, signal, call, output, runner }: Scope): Promise<(() => void) | undefined> {
  if (!slots) return undefined;
  const turn = slots.take(signal, call.frame?.priority);
  const { stalls } = runner.graph;
  return await (stalls && output.activity ? stalls.during(output.activity.label, turn) : turn);
}

async function whenFree(scope: Scope, work: Work): Promise<Outcome> {
  const give = await takeSlot(scope);
  try {
    return give && mayStart(scope) ? await work({ ...scope, slots: undefined }) : STOPPED;
  } finally {
    give?.();
  }
}
