import path from "node:path";
import { isWindows, loadHost } from "../host/mod.ts";
import { PORTABLE } from "../process/launch.ts";
import { showCommand } from "../process/quote.ts";
import { constantExit } from "../process/words.ts";
import { type Activity, OK, type Outcome, STOPPED } from "../tasks/events.ts";
import { type Command, needsProcess } from "../tasks/steps.ts";
import { sleep } from "./abort.ts";
import { asActivity, notify } from "./activity.ts";
import { callerVariables } from "./frames.ts";
import { fail } from "./guard.ts";
import { outline } from "./outline.ts";
import { callsFunctions } from "./outline-tree.ts";
import { runProcess } from "./process.ts";
import type { Scope } from "./scope.ts";
import { noteProcess, noteStep } from "./trail.ts";

/** Runs shell text: in place where it only calls runners, and otherwise as a process. */
export async function runCommand(step: Command, outer: Scope): Promise<Outcome> {
  if (step.delay) await sleep(step.delay, outer.signal);
  const written = step.takesArgs ? { ...step, args: [...step.args ?? [], ...outer.call.input.args] } : step;
  const command = wantsPortableShell(written, outer) ? await inPortableShell(written) : written;
  if (outer.signal.aborted) return STOPPED;
  const cwd = command.cwd ? path.resolve(outer.cwd, command.cwd) : outer.cwd;
  const fields = {
    kind: "command" as const,
    command: showCommand(command.text, command.args),
    silent: command.silent || outer.runner.silent,
  };
  return asActivity(
    { ...outer, cwd, followsProcess: false, env: outer.env.with(command.env) },
    fields,
    async (scope, activity) => {
      const noted = noteStep(command, scope);
      if (command.warning) notify(scope, "warn", command.warning);
      if (command.cleanEnv) return runProcess(command, { ...command.env } as Record<string, string>, scope, activity);
      const answered = answerConstant(command, scope, activity);
      if (answered) return answered;
      const env = Object.assign(scope.env.all(), callerVariables(scope.call.frame), failureVariables(scope));
      const inPlace = await runInPlace(command, env, scope, activity);
      if (inPlace) return inPlace;
      noteProcess(noted, command, scope, env);
      return runProcess(command, env, scope, activity);
    },
  );
}

/** For a task's own command. A script has its shell by now, unless that is missing and would leave it to cmd.exe. */
function wantsPortableShell({ argv, shell, interpreter }: Command, scope: Scope): boolean {
  return !argv && !shell && (!interpreter || isWindows) && scope.env.get("XRUN_SCRIPT_SHELL") === PORTABLE;
}

async function inPortableShell(command: Command): Promise<Command> {
  const { shLikePortableShell } = await import("../project/managers/shells.ts");
  const interpreter = shLikePortableShell(await loadHost());
  return { interpreter, ...command, ...interpreter.start(command.text, command.args ?? []) };
}

/** How @xarc/run tells a command in `finally` what went wrong. */
function failureVariables({ cleanup, runner }: Scope): Record<string, string> {
  const failure = cleanup?.failure;
  const failed = (failure || runner.base.guard.failures.size > 0) && { XRUN_FAILED: "true", XCLAP_FAILED: "true" };
  return { ...failed, ...(failure && { XRUN_ERR: failure.message, XCLAP_ERR: failure.message }) };
}

/** A command such as `true` or `exit 3` needs no process. */
function answerConstant(command: Command, scope: Scope, activity: Activity): Outcome | undefined {
  if (needsProcess(command) || command.args?.length || scope.run.options.alwaysSpawn) return undefined;
  const code = constantExit(command.text);
  if (code === undefined) return undefined;
  activity.exitCode = code;
  return code === 0 ? OK : fail(scope, `exited with code ${code}`, { code });
}

async function runInPlace(
  command: Command,
  env: Record<string, string>,
  scope: Scope,
  activity: Activity,
): Promise<Outcome | undefined> {
  if (needsProcess(command)) return undefined;
  const step = await scope.run.options.inline?.(command, {
    cwd: scope.cwd,
    env,
    project: scope.project,
    callsFunctions: (nested) => callsFunctions(outline(nested, scope)),
  });
  if (!step) return undefined;
  const outcome = await scope.run.execute(step, scope);
  if (outcome.status === "ok" || (outcome.status === "stopped" && outcome.exitedZero)) activity.exitCode = 0;
  else if (outcome.status === "stopped") activity.signal = scope.signal.reason?.signal ?? scope.runner.killSignal;
  return outcome;
}
