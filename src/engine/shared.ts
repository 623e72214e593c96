// Runs of tasks that several tasks wait for.
import type { Outcome } from "../tasks/events.ts";
import { cycleError } from "./frames.ts";
import type { Scope, Shared } from "./scope.ts";

export function createShared(name: string, scope: Scope, work: (self: Shared) => Promise<Outcome>): Shared {
  const run = async () => {
    // One turn, so that the caller can publish it before it starts.
    await undefined;
    try {
      return await work(shared);
    } finally {
      shared.ended = true;
    }
  };
  const shared: Shared = { name, waitsFor: new Set(), ended: false, outcome: run() };
  scope.frame?.shared?.waitsFor.add(shared);
  return shared;
}

/** Notes that the current task waits for a run that is under way. Computed needs can close a cycle only here. */
export function waitFor(scope: Scope, shared: Shared): void {
  const waiter = scope.frame?.shared;
  const cycle = pathBetween(shared, waiter);
  if (cycle) throw cycleError([...cycle, shared].map(({ name }) => name).join(" > "));
  waiter?.waitsFor.add(shared);
}

export function pathBetween(from: Shared, to: Shared | undefined): Shared[] | undefined {
  const reachedFrom = new Map<Shared, Shared | undefined>([[from, undefined]]);
  for (const each of reachedFrom.keys()) {
    if (each.ended) continue;
    if (each === to) {
      const path: Shared[] = [];
      for (let step: Shared | undefined = each; step; step = reachedFrom.get(step)) path.push(step);
      return path.reverse();
    }
    for (const next of each.waitsFor) if (!reachedFrom.has(next)) reachedFrom.set(next, each);
  }
}

/** A shared task takes its place in the tree from whoever asked first, but not their folder or variables. */
export function sharedScope(scope: Scope): Scope {
  const { guard, signal, beside, activity, frame, rootOptions, inside, cleansUp } = scope;
  const { base } = scope.runner;
  return {
    ...base,
    guard,
    signal,
    beside,
    activity,
    frame,
    rootOptions,
    inside,
    cleansUp,
    slots: scope.slots && base.slots,
  };
}
