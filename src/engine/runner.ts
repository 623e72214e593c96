// One run of a runner: the whole run, a workspace, or a runner that a script calls.
import { OK, type Outcome } from "../tasks/events.ts";
import type { Runner } from "../tasks/steps.ts";
import { onAbort, withController } from "./abort.ts";
import { nestedScreen } from "./activity.ts";
import { contain, report } from "./guard.ts";
import { outlineRunner } from "./outline.ts";
import { nodesOf, serviceDependents, taskOf } from "./outline-tree.ts";
import { withHooks } from "./policies/hooks.ts";
import { NO_INPUT } from "./policies/input.ts";
import type { RunnerState, Scope, Service, Work } from "./scope.ts";
import { Slots } from "./slots.ts";

/** Services given here are left running at the end, for the next round of a watch. */
export async function runRunner(step: Runner, outer: Scope, services?: Map<string, Service>): Promise<Outcome> {
  const screen = step.present && !outer.run.options.reporter.takesOver ? nestedScreen(outer) : undefined;
  const reporter = screen && step.present!(screen);
  const channel = reporter ? { reporter, outer: outer.channel, owner: outer.activity } : outer.channel;
  const beside = reporter && outer.beside ? "outer" : outer.beside;

  // Stopped from outside, it passes on the signal that its process would have been sent, and not its own.
  const stopper = new AbortController();
  const unlink = onAbort(
    outer.signal,
    () => stopper.abort({ signal: outer.signal.reason?.signal ?? outer.runner.killSignal }),
  );
  const work: Work = (scope) => runSteps(step, enterRunner(step, scope, services));
  const outcome = await contain(
    { ...outer, signal: stopper.signal, channel, beside },
    work,
    step.stopOnError ?? "full",
  );
  unlink();
  await reporter?.finish?.(outcome);
  screen?.close();
  if (outcome.status !== "failed" || step.failureCode === undefined) return report(outer.guard, outcome);
  const failures = outcome.failures.map((failure) => ({ ...failure, code: step.failureCode! }));
  return report(outer.guard, { status: "failed", failures });
}

function enterRunner(step: Runner, outer: Scope, services?: Map<string, Service>): Scope {
  const { killSignal, killTimeout, stdin, silent, registry } = outer.runner;
  const runner = {
    registry: step.registry ?? registry,
    killSignal: step.killSignal ?? killSignal,
    killTimeout: step.killTimeout ?? killTimeout,
    stdin: step.stdin ?? stdin,
    silent: step.silent ?? silent,
    shared: new Map(),
    services: services ?? new Map(),
    dependents: new Map(),
    keepsServices: services !== undefined,
    stop() {},
  } as RunnerState;
  // What a nested runner sets would have stayed in its own process.
  const env = (outer.activity ? outer.env.isolated() : outer.env).with(step.registry?.settings.env).with(step.env);
  const slots = step.jobs ? new Slots(step.jobs) : undefined;
  return runner.base = {
    ...outer,
    runner,
    env,
    slots,
    input: NO_INPUT,
    hold: undefined,
    lend: undefined,
    inside: undefined,
  };
}

async function runSteps(step: Runner, scope: Scope): Promise<Outcome> {
  const { runner } = scope;
  const nodes = nodesOf(await outlineRunner(step, scope));
  runner.hasServices = nodes.some((node) => taskOf(node)?.ready);
  if (runner.hasServices) runner.dependents = serviceDependents(nodes);
  return await withHooks(
    step.registry?.settings.hooks ?? {},
    scope,
    (hooked) =>
      withController(hooked.signal, async (controller) => {
        runner.stop = () => controller.abort({});
        const outcome = await scope.run.execute(step.step, { ...hooked, signal: controller.signal });
        if (!runner.keepsServices && runner.services.size > 0) {
          const { stopService } = await import("./services.ts");
          await Promise.all([...runner.services.values()].map((service) => stopService(service)));
        }
        return outcome.status === "stopped" && controller.signal.aborted && !hooked.signal.aborted ? OK : outcome;
      }),
  );
}
