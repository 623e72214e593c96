// Runs one task: its body, inside the policy of each field that it sets.
import type { Display, Outcome } from "../tasks/events.ts";
import { closingOf, type LayerName, layersOf, openingOf } from "../tasks/layers.ts";
import { isGroup } from "../tasks/normalize.ts";
import { shortName } from "../tasks/registry.ts";
import { type Call, isOneCommand, type Task } from "../tasks/steps.ts";
import { asActivity, notify, withOutput } from "./activity.ts";
import { callKeyOf, chainOf, cycleError, cyclePath, enterFrame, type Frame } from "./frames.ts";
import { withEnvironment } from "./policies/environment.ts";
import { withDep, withFinally, withHooks, withNamespaceHooks } from "./policies/hooks.ts";
import { readInput } from "./policies/input.ts";
import { withJob } from "./policies/jobs.ts";
import { withNeeds } from "./policies/needs.ts";
import { withIgnoredError, withRetry, withTimeout } from "./policies/tolerance.ts";
import type { Scope, Work } from "./scope.ts";
import { withAgenda } from "./services/agenda.ts";
import type { TaskRun } from "./task-runs.ts";
import { beginTrail, noteOwnWork, withOwnTrail } from "./trail.ts";

type Policy = (task: Task, scope: Scope, next: Work) => Promise<Outcome>;

/** Loads a policy at its first use, and only once: each `import()` costs a look at the file. */
function onDemand(load: () => Promise<Policy>): Policy {
  let loading: Promise<Policy> | undefined;
  return async (task, scope, next) => {
    loading ??= load();
    return (await loading)(task, scope, next);
  };
}

/** `tasks/layers.ts` has their order. */
const POLICIES: Record<LayerName, Policy> = {
  ignoreError: withIgnoredError,
  needs: withNeeds,
  environment: withEnvironment,
  schema: onDemand(async () => (await import("./policies/schema.ts")).withSchema),
  dep: withDep,
  job: withJob,
  cache: onDemand(async () => (await import("./skipping/cached.ts")).withCache),
  freshness: onDemand(async () => (await import("./skipping/recorded.ts")).withFreshness),
  withheld: onDemand(async () => (await import("./policies/withheld.ts")).withVariablesWithheld),
  errorsOnly: onDemand(async () => (await import("./policies/errors-only.ts")).withErrorsOnly),
  namespaceHooks: withNamespaceHooks,
  finally: withFinally,
  hooks: withHooks,
  retry: withRetry,
  timeout: withTimeout,
  ready: onDemand(async () => (await import("./services/readiness.ts")).withReadiness),
};

const PREPARING_LAYERS = new Set<LayerName>(["ignoreError", "needs", "environment", "schema", "dep"]);

/** A script that ran something before calling itself may mean to loop, so it gets this many laps. */
const SCRIPT_LAPS = 100;

/** Runs a task that was given as it is. One with no name only applies its fields. */
export function runTaskStep(task: Task, args: string[], scope: Scope): Promise<Outcome> {
  if (task.name === "") {
    const shown = withOutput(scope, { display: { ...scope.output.display, ...task.display } });
    return runLayers(task, withOwnTrail(task, shown));
  }
  return runTask(task, { args }, scope, enterFrame(scope.project, task, args, scope.call.frame), scope.call.taskRun);
}

export function runTask(
  task: Task,
  call: Pick<Call, "args" | "rest" | "named">,
  outer: Scope,
  frame: Frame,
  taskRun: TaskRun | undefined,
): Promise<Outcome> {
  if (task.script) refuseEndlessScript(frame, outer.run.spawned);
  const name = shortName(task);
  const display = displayOf(task, outer.output.display);
  return asActivity(outer, { kind: "task", name, task, display }, (scope) => {
    const input = readInput(task, call, scope.project);
    for (const warning of task.warnings ?? []) notify(scope, "warn", warning);
    if (task.followsXarc1 && isOneCommand(task) && call.args.length > 0) {
      notify(scope, "warn", `does not pass on ${call.args.join(" ")}, as @xarc/run 1.x does not. Put "--" before it`);
    }
    if (call.rest?.length && isGroup(task.body) && task.body.steps.every(({ kind }) => kind !== "function")) {
      notify(scope, "warn", 'has no single command, so the arguments after "--" are not passed on');
    }
    const { activeHooks, rootOptions: inherited } = outer.call;
    const rootOptions = call.named ? input.options : inherited ?? input.options;
    const trail = beginTrail(task, scope, taskRun);
    return runLayers(task, { ...scope, call: { frame, taskRun, input, rootOptions, activeHooks, trail } });
  });
}

function displayOf(task: Task, inherited: Display): Display {
  const display = { ...inherited, label: undefined, ...task.display };
  if (!inherited.member) return display;
  return { ...display, member: undefined, pinnedLabel: inherited.member(shortName(task)) };
}

function runLayers(task: Task, scope: Scope): Promise<Outcome> {
  const layers = layersOf(task);
  const runFrom = (index: number, inner: Scope): Promise<Outcome> => {
    if (!PREPARING_LAYERS.has(layers[index])) noteOwnWork(task, inner);
    if (index === layers.length) return inner.run.execute(task.body, inner);
    return POLICIES[layers[index]](task, inner, (next) => runFrom(index + 1, next));
  };
  if (layers.length === 0) return runFrom(0, scope);
  const steps = [task.body];
  for (const name of layers) {
    for (const { step } of openingOf(task, name).concat(closingOf(task, name))) steps.push(step);
  }
  return withAgenda(steps, scope, (inner) => runFrom(0, inner));
}

function refuseEndlessScript(frame: Frame, spawned: number): void {
  frame.spawned = spawned;
  const key = callKeyOf(frame);
  const laps = chainOf(frame.caller).filter((caller) => caller.spawned !== undefined && callKeyOf(caller) === key);
  if (laps.length >= SCRIPT_LAPS || laps[0]?.spawned === spawned) throw cycleError(cyclePath(frame));
}
