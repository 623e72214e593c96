// A service runs for as long as a task holds it, or is known to need it later.
import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import type { Call } from "../tasks/steps.ts";
import { onAbort, unlessAborted } from "./abort.ts";
import { contain, report } from "./guard.ts";
import type { Lease, Scope, Service, Shared } from "./scope.ts";
import { createShared, sharedScope, waitFor } from "./shared.ts";

type Start = (scope: Scope, self: Shared) => Promise<Outcome>;

/** As a need, it ends when the service is ready. Called by name with no step to follow, it lasts as long as the service. */
export async function useService(key: string, name: string, call: Call, scope: Scope, start: Start): Promise<Outcome> {
  const { services, dependents, keepsServices } = scope.runner;
  // A service that is being stopped must be gone before it starts again.
  for (let old; (old = services.get(key))?.controller.signal.aborted;) await old!.outcome;
  if (scope.signal.aborted) return STOPPED;
  const running = services.get(key);
  if (running) waitFor(scope, running);
  const service = running ?? startService(key, name, call, scope, start);

  service.holders++;
  const lease: Lease = {
    service,
    async release(needs) {
      if (needs) dependents.get(key)?.delete(needs);
      if (--service.holders > 0 || dependents.get(key)?.size || (keepsServices && service.isReady)) return;
      await stopService(service, scope.signal.reason);
    },
  };
  const hold = call.once ? scope.hold : scope.lend;
  if (hold) {
    service.isNeeded = true;
    hold({ ...lease, staysUp: call.named });
    return report(
      scope.guard,
      await unlessAborted(scope.signal, service.ended ? service.outcome : service.ready) ?? STOPPED,
    );
  }
  const outcome = report(scope.guard, await unlessAborted(scope.signal, service.outcome) ?? STOPPED);
  await lease.release();
  return outcome;
}

export async function stopService(service: Service, reason: unknown = {}): Promise<void> {
  if (!service.ended) service.controller.abort(reason);
  await service.outcome;
}

function startService(key: string, name: string, call: Call, scope: Scope, start: Start): Service {
  const { services } = scope.runner;
  const controller = new AbortController();
  const unlink = onAbort(scope.run.signal, () => controller.abort(scope.run.signal.reason));
  let becomeReady: (outcome: Outcome) => void;
  const onReady = () => {
    service.isReady = true;
    becomeReady(OK);
  };
  const inner: Scope = {
    ...(call.once ? sharedScope(scope) : scope),
    signal: controller.signal,
    // It may outlive the task that started it, whose failures must not stop it.
    guard: { ...scope.guard, failures: new Set(), outer: undefined },
    lend: undefined,
    beside: call.once || scope.lend ? "own" : scope.beside,
    onReady,
    isNeeded: () => service.isNeeded,
  };
  const shared = createShared(name, scope, async (self) => {
    const outcome = await contain(inner, (guarded) => start(guarded, self));
    unlink();
    if (controller.signal.aborted) services.delete(key);
    becomeReady(outcome);
    return outcome;
  });
  const ready = new Promise<Outcome>((resolve) => becomeReady = resolve);
  const service: Service = Object.assign(shared, { ready, isReady: false, isNeeded: false, controller, holders: 0 });
  services.set(key, service);
  return service;
}
