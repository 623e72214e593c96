import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import type { Step } from "../tasks/steps.ts";
import { runCall } from "./call.ts";
import { runCommand } from "./command.ts";
import { runGroup } from "./groups.ts";
import { failWith, mayStart } from "./guard.ts";
import { inSlot } from "./policies/jobs.ts";
import { runRunner } from "./runner.ts";
import type { Scope } from "./scope.ts";
import { runTask } from "./task.ts";

/** Runs any step. It never rejects: whatever is thrown becomes a failure. */
export async function execute(step: Step, scope: Scope): Promise<Outcome> {
  if (!mayStart(scope)) return STOPPED;
  try {
    scope.run.options.tracer?.({ type: "step", step, activity: scope.activity });
    const moves = scope.followsProcess && ["command", "function", "files"].includes(step.kind);
    return await dispatch(step, moves ? { ...scope, cwd: process.cwd() } : scope);
  } catch (error) {
    return failWith(scope, error);
  }
}

function dispatch(step: Step, scope: Scope): Outcome | Promise<Outcome> {
  switch (step.kind) {
    case "command":
      return inSlot(scope, (inner) => runCommand(step, inner));
    case "call":
      return runCall(step, scope);
    case "task":
      return runTask(step.task, { args: step.args ?? [] }, scope);
    case "series":
    case "parallel":
      return runGroup(step, scope);
    case "deferred": {
      const expand = () => step.expand({ cwd: scope.cwd, env: scope.env.all(), args: scope.input.args });
      return inSlot(scope, async (inner) => await execute(await expand(), inner));
    }
    case "runner":
      if (!step.watch) return runRunner(step, scope);
      return import("./watch/loop.ts").then(({ runWatched }) => runWatched(step, scope));
    case "function":
      return import("./functions/run-function.ts").then(({ runFunction }) => runFunction(step, scope));
    case "files":
      return import("./file-steps.ts").then(({ runFileStep }) => runFileStep(step, scope));
    case "env":
      for (const [name, value] of Object.entries(step.values)) {
        if (step.override || scope.env.get(name) === undefined) scope.env.set(name, value);
      }
      return OK;
    case "stop":
      scope.run.cutShort = true;
      scope.runner.stop();
      return OK;
  }
}
