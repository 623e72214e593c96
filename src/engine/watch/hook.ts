// How a watch takes part in its rounds. Every run loads this file, and none of the rest of the watch.
import type { Outcome } from "../../tasks/events.ts";
import type { Call } from "../../tasks/steps.ts";
import type { Dependencies } from "../skipping/dependencies.ts";
import type { RunState, Scope, Work } from "../scope.ts";
import type { Services } from "../services/services.ts";
import type { TaskRun } from "../task-runs.ts";

/** A named task that is about to run. */
export interface TaskStart {
  key: string;
  call: Call;
  run: TaskRun;
}

export interface Watch {
  announce(start: TaskStart, scope: Scope): void;
  runTask(start: TaskStart, scope: Scope, work: Work): Promise<Outcome>;
  learn(dependencies: Dependencies[], scope: Scope): void;
}

/** Each round has a new graph, but the watch's own services. */
export const watchesByServices: WeakMap<Services, Watch> = new WeakMap();

/** The watch of `--watch`, which also hears from nested runners. */
export const watchesByRun: WeakMap<RunState, Watch> = new WeakMap();

/** Freshness knows what a task really calls, which the outline of a function or a script does not show. */
export function tellWatch(dependencies: Dependencies[], scope: Scope): void {
  watchesByRun.get(scope.run)?.learn(dependencies, scope);
}

/** Comes before any other task can join the run. */
export function announceToWatch(start: TaskStart, scope: Scope): void {
  watchesByServices.get(scope.runner.graph.services)?.announce(start, scope);
}

/** Runs a named task's work, by way of the watch where its graph is one's round. */
export function throughWatch(start: TaskStart, scope: Scope, work: Work): Promise<Outcome> {
  const watch = watchesByServices.get(scope.runner.graph.services);
  return watch ? watch.runTask(start, scope, work) : work(scope);
}
