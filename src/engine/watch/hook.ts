// How a watch takes part in its rounds. Every run loads this file, and none of the rest of the watch.
import type { Outcome } from "../../tasks/events.ts";
import type { Call } from "../../tasks/steps.ts";
import type { Scope, Work } from "../scope.ts";
import type { Services } from "../services/services.ts";

export interface Watch {
  runTask(key: string, call: Call, scope: Scope, work: Work): Promise<Outcome>;
}

/** Each round has a new graph, but the watch's own services. */
export const watchesByServices: WeakMap<Services, Watch> = new WeakMap();

/** Runs a named task's work, by way of the watch where its graph is one's round. */
export function throughWatch(key: string, call: Call, scope: Scope, work: Work): Promise<Outcome> {
  const watch = watchesByServices.get(scope.runner.graph.services);
  return watch ? watch.runTask(key, call, scope, work) : work(scope);
}
