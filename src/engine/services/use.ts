// What a call of a service does.
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Call } from "../../tasks/steps.ts";
import { unlessAborted } from "../abort.ts";
import { withOutput } from "../activity.ts";
import { contain, report, worst } from "../guard.ts";
import { waitFor } from "../need.ts";
import type { ResolvedCall } from "../resolve.ts";
import type { Scope } from "../scope.ts";
import type { TaskRun } from "../task-runs.ts";
import { neededBy } from "./holding.ts";
import type { Holder, Service } from "./services.ts";

/** Runs the service's task. */
type Start = (scope: Scope, run: TaskRun) => Promise<Outcome>;

/** `scope` is where the service runs if this call starts it. */
export async function useService(
  key: string,
  { call, task, frame }: ResolvedCall,
  caller: Scope,
  start: Start,
  scope: Scope,
): Promise<Outcome> {
  const { services } = caller.runner.graph;
  // A service that is being stopped must be gone before it starts again.
  while (services.find(key)?.state === "stopping") await services.find(key)!.run.outcome;
  if (caller.signal.aborted) return STOPPED;

  const running = services.find(key);
  if (running) waitFor(running.run, caller);
  const description = { key, definitionId: frame.id, name: frame.name, readiness: task.ready! };
  const shown = holderFor(call, caller) ? withOutput(scope, { beside: "own" }) : scope;
  const service = running ?? services.start(description, caller.call.taskRun, (self) => runService(self, shown, start));
  return report(caller.guard, await hold(service, call, caller));
}

/** For a task that is only its needs: each service among them goes to the holder, and is noted in `keys`. */
export function notingServices(keys: string[], holder: Holder, scope: Scope): Scope {
  const noting: Holder = (service, staysUp) => {
    keys.push(service.description.key);
    holder(service, staysUp);
  };
  return neededBy(noting, scope);
}

/** For a call that has joined such a task's run. */
export async function holdAgain(keys: string[], call: Call, caller: Scope): Promise<Outcome> {
  const running = [...new Set(keys)].map((key) => caller.runner.graph.services.find(key));
  if (running.includes(undefined)) return STOPPED;
  return worst(await Promise.all(running.map((service) => hold(service!, call, caller))));
}

export function holderFor(call: Call, { services }: Scope): Holder | undefined {
  return call.once ? services.neededBy : services.followedBy;
}

/** With a holder, the call ends when the service is ready. With no step to follow, it lasts as long as the service. */
async function hold(service: Service, call: Call, caller: Scope): Promise<Outcome> {
  const holder = holderFor(call, caller);
  if (holder) {
    holder(service, call.named === true);
    return service.run.result ?? await unlessAborted(caller.signal, service.ready) ?? STOPPED;
  }
  service.holders++;
  const outcome = await unlessAborted(caller.signal, service.run.outcome) ?? STOPPED;
  report(caller.guard, outcome);
  await caller.runner.graph.services.release(service, caller.signal.reason);
  return outcome;
}

/** It may outlive the task that started it, whose failures must not stop it. */
function runService(service: Service, scope: Scope, start: Start): Promise<Outcome> {
  const guard = { mode: scope.guard.mode, failures: new Set<never>(), controller: new AbortController() };
  const detached = { ...scope, signal: service.signal, guard, services: { own: service } };
  return contain(detached, (inner) => start(inner, service.run));
}
