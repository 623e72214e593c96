// The engine's side of a function task: its slot, its place in the tree, its end, and what follows it.
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import type { FunctionStep } from "../../tasks/steps.ts";
import { sleep, unlessAborted, withController } from "../abort.ts";
import { asActivity, openOutlet } from "../activity.ts";
import { runInSeries } from "../groups.ts";
import { errorOf, fail, failWith, mayStart, worst } from "../guard.ts";
import { takeSlot } from "../policies/jobs.ts";
import type { Guard, Scope, Work } from "../scope.ts";
import { runInPlaceOfFunction } from "../services/agenda.ts";
import { withNoHolder } from "../services/holding.ts";
import { hearOfClosedPipes } from "./boundary/output.ts";
import { comesOfStop } from "./boundary/processes.ts";
import { callFunction } from "./call-function.ts";
import { LocalEngine, runJob } from "./local-engine.ts";
import { strikeFromPlan } from "./planned.ts";
import { type Ending, type FunctionCall, type JobWork, remoteFunctions } from "./port.ts";

/** Runs a function task, and then whatever it queued or returned. */
export async function runFunction(step: FunctionStep, scope: Scope): Promise<Outcome> {
  const { run } = scope;
  run.ranFunctions = true;
  run.comesOfStop = comesOfStop;
  if (run.options.ownsProcess) {
    run.supervisor.ownAllChildren();
    const hearing = hearOfClosedPipes();
    if (hearing) await hearing;
  }
  const giveSlot = await takeSlot(scope);
  let ending: Ending | undefined;
  const work = (inner: Scope) =>
    withController(inner.signal, async (controller) => {
      const called = await callAndClose(step, inner, controller, giveSlot);
      ending = called.ending;
      return called.outcome;
    });
  let outcome = mayStart(scope) ? await asActivity(scope, { kind: "function" }, work) : STOPPED;
  giveSlot?.();
  if (outcome.status === "ok" && ending) outcome = await runWhatFollows(ending, scope);
  strikeFromPlan(step, scope);
  return outcome;
}

async function callAndClose(
  step: FunctionStep,
  outer: Scope,
  controller: AbortController,
  giveSlot: (() => void) | undefined,
): Promise<{ outcome: Outcome; ending?: Ending }> {
  const scope = { ...withNoHolder(outer), signal: controller.signal };
  const { run } = scope;
  const outlet = openOutlet(scope, scope.output.activity!);
  if (!outlet) await run.options.screen.handOver();
  const engine = new LocalEngine(scope, outlet, giveSlot);
  const call = describeCall(step, outer);
  const remote = remoteFunctions.get(step.fn);
  const called = remote ? remote.call(call, engine, run.options.screen) : callFunction(step.fn, call, engine);

  const ending = await waitForEnding(called, scope);
  run.cutShort ||= ending === undefined;
  let outcome = ending && !scope.signal.aborted ? outcomeOf(ending, scope) : STOPPED;
  if (outcome.status === "failed" || ending?.kind === "exited") controller.abort({});
  const ofJobs = await engine.finishJobs();
  if (ending?.kind !== "exited") outcome = worst([outcome, ofJobs]);

  // What a successful function leaves running is meant to be left.
  if (outcome.status !== "ok" || ending?.kind === "exited") await windDown(engine, called, scope);
  outlet?.close();
  return { outcome, ending };
}

function describeCall({ from }: FunctionStep, scope: Scope): FunctionCall {
  const { input, rootOptions = {} } = scope.call;
  const { activity, beside } = scope.output;
  const failure = scope.cleanup?.failure;
  return {
    argv: [activity!.name, ...input.args],
    input,
    rootOptions,
    cwd: scope.cwd,
    err: failure && errorOf([failure]),
    failed: firstFailure(scope),
    from,
    computesNeeds: scope.services.neededBy !== undefined,
    hasTerminal: beside === undefined && scope.run.options.screen.isTerminal("stdout"),
  };
}

function firstFailure(scope: Scope): Error | null {
  const failures = [...scope.runner.base.guard.failures];
  for (let guard: Guard | undefined = scope.guard; guard; guard = guard.outer) failures.push(...guard.failures);
  const failure = failures[0] ?? scope.cleanup?.failure;
  return failure ? errorOf([failure]) : null;
}

/** Undefined where the task is stopped first. The run ends the wait once nothing is left that could end the function. */
async function waitForEnding(called: Promise<Ending>, { run, signal }: Scope): Promise<Ending | undefined> {
  let abandon!: (error: unknown) => void;
  const ending = new Promise<Ending>((resolve) => {
    abandon = (error) => resolve({ kind: "threw", error });
    called.then(resolve, abandon);
  });
  run.waiting.add(abandon);
  const result = await unlessAborted(signal, ending);
  run.waiting.delete(abandon);
  return result;
}

function outcomeOf(ending: Ending, scope: Scope): Outcome {
  switch (ending.kind) {
    case "returned":
      return OK;
    case "threw":
      return failWith(scope, ending.error);
    case "failed":
      return fail(scope, ending.message, { code: ending.code });
    case "exited":
      return ending.wasAlone || isInMembersOwnRun(scope) ? OK : fail(scope, "was cut short by process.exit(0)");
  }
}

/** As against a task that another member needs, where to stop the runner would be to stop that other member too. */
function isInMembersOwnRun({ runner, project }: Scope): boolean {
  return runner.base.project === project && runner !== runner.graph.members.get(project)?.base.runner;
}

/** A function cannot be killed. One that could hear of the stop gets the grace period to end its processes itself. */
async function windDown(engine: LocalEngine, called: Promise<Ending>, scope: Scope): Promise<void> {
  if (engine.isListening && scope.signal.aborted) {
    await engine.processes.stopReturned();
    await withController(scope.run.secondStop, (grace) => {
      Promise.allSettled([called]).then(() => grace.abort());
      return sleep(scope.runner.killTimeout, grace.signal);
    });
  }
  await engine.processes.stopAll();
}

async function runWhatFollows(ending: Ending, scope: Scope): Promise<Outcome> {
  if (ending.kind === "exited" && isInMembersOwnRun(scope)) scope.runner.stop();
  if (ending.kind !== "returned") return OK;
  const { queued, next } = ending;
  const members = queued.map((job): Work => (inner) => runJob(job, inner));
  if (next) members.push((inner) => runReturned(next, inner));
  if (members.length === 0) return OK;
  return await (members.length === 1 ? members[0](scope) : runInSeries(members, true, scope));
}

function runReturned(next: JobWork, scope: Scope): Promise<Outcome> {
  if (next.kind === "invalid") throw next.error;
  return runInPlaceOfFunction(next.step, scope);
}
