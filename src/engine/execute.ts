import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import type { Deferred, FileStep, FunctionStep, SetEnv, Step } from "../tasks/steps.ts";
import { runCall } from "./call.ts";
import { runCommand } from "./command.ts";
import { runGroup } from "./groups.ts";
import { failWith, mayStart } from "./guard.ts";
import { currentFolder } from "./identity.ts";
import { inSlot } from "./policies/jobs.ts";
import { runRunner } from "./runner.ts";
import type { Scope } from "./scope.ts";
import { withAgenda } from "./services/agenda.ts";
import { runTaskStep } from "./task.ts";
import { asWriter, noteFunction } from "./trail.ts";

/** Runs any step. It never rejects: whatever is thrown becomes a failure. */
export async function execute(step: Step, scope: Scope): Promise<Outcome> {
  scope.services.agenda?.begin(step);
  if (!mayStart(scope)) return STOPPED;
  try {
    scope.run.options.tracer?.({ type: "step", step, activity: scope.output.activity });
    scope.project.tracer?.({ type: "step", step, activity: scope.output.activity });
    return await dispatch(step, scope);
  } catch (error) {
    return failWith(scope, error);
  }
}

function dispatch(step: Step, scope: Scope): Outcome | Promise<Outcome> {
  switch (step.kind) {
    case "command":
      return inSlot(inCurrentFolder(scope), (inner) => runCommand(step, inner));
    case "call":
      return runCall(step, scope);
    case "task":
      return runTaskStep(step.task, step.args ?? [], scope);
    case "series":
    case "parallel":
      return runGroup(step, scope);
    case "deferred":
      return inSlot(scope, (inner) => runDeferred(step, inner));
    case "runner":
      if (!step.watch) return runRunner(step, scope);
      return import("./watch/loop.ts").then(({ runWatched }) => runWatched(step, scope));
    case "function":
      return asWriter(scope, runFunctionStep(step, noteFunction(step, inCurrentFolder(scope))));
    case "files":
      return asWriter(scope, runFiles(step, inCurrentFolder(scope)));
    case "env":
      return setVariables(step, scope);
    case "stop":
      scope.run.cutShort = true;
      scope.runner.stop();
      return OK;
  }
}

function inCurrentFolder(scope: Scope): Scope {
  const cwd = currentFolder(scope);
  return cwd === scope.cwd ? scope : { ...scope, cwd };
}

async function runDeferred(step: Deferred, scope: Scope): Promise<Outcome> {
  const expanded = await step.expand({ cwd: scope.cwd, env: scope.env.all(), args: scope.call.input.args });
  return execute(expanded, scope);
}

async function runFiles(step: FileStep, { cwd, project }: Scope): Promise<Outcome> {
  const { applyFileStep } = await import("../project/file-steps/mod.ts");
  await applyFileStep(step, cwd, project.root);
  return OK;
}

let functions: Promise<typeof import("./functions/run-function.ts")> | undefined;

/** It stays on the agenda while it runs, since it may yet ask for a service. */
function runFunctionStep(step: FunctionStep, scope: Scope): Promise<Outcome> {
  return withAgenda([step], scope, async (inner) => {
    functions ??= import("./functions/run-function.ts");
    return (await functions).runFunction(step, inner);
  });
}

function setVariables({ values, override }: SetEnv, { env }: Scope): Outcome {
  for (const [name, value] of Object.entries(values)) {
    if (override || env.get(name) === undefined) env.set(name, value);
  }
  return OK;
}
