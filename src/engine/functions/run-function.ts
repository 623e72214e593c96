import type { ChildProcess } from "node:child_process";
import { warmUp } from "../../host/mod.ts";
import { type Activity, OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import { isRunnable, toNeeds, toStep } from "../../tasks/normalize.ts";
import type { FunctionStep } from "../../tasks/steps.ts";
import { sleep, unlessAborted, withController } from "../abort.ts";
import { asActivity, emit, openOutlet } from "../activity.ts";
import { fail, failWith, mayStart, worst } from "../guard.ts";
import { takeSlot } from "../policies/jobs.ts";
import { stopOptions } from "../process.ts";
import type { Scope } from "../scope.ts";
import { runInPlaceOfFunction } from "../services/agenda.ts";
import { withNoHolder } from "../services/holding.ts";
import { type Ambient, hearOfClosedPipes, inAmbient, prepareAmbient } from "./ambient.ts";
import { callFunction, ChildFailure, takesCallback, unreadPipes } from "./calling.ts";
import { createContext } from "./context.ts";
import type { Session } from "./session.ts";

/** Runs a function task, and then whatever it queued or returned. */
export async function runFunction(step: FunctionStep, scope: Scope): Promise<Outcome> {
  const { run } = scope;
  run.ranFunctions = true;
  if (run.options.ownsProcess) {
    run.supervisor.markStrays();
    hearOfClosedPipes();
  }
  const giveSlot = await takeSlot(scope);
  const later: Session["later"] = [];
  const outcomes = [
    !mayStart(scope) ? STOPPED : await asActivity(
      scope,
      { kind: "function" },
      (inner, activity) =>
        withController(
          inner.signal,
          (controller) => callInSession(step, inner, activity, { controller, later, giveSlot }),
        ),
    ),
  ];
  giveSlot?.();
  for (const next of later) if (outcomes.at(-1)!.status === "ok") outcomes.push(await next(scope));
  return worst(outcomes);
}

async function callInSession(
  step: FunctionStep,
  outer: Scope,
  activity: Activity,
  { controller, later, giveSlot }: Pick<Session, "later" | "giveSlot"> & { controller: AbortController },
): Promise<Outcome> {
  const scope = { ...withNoHolder(outer), signal: controller.signal };
  const ambient: Ambient = { env: scope.env, outlet: openOutlet(scope, activity) };
  const session: Session = {
    scope,
    from: step.from,
    ambient,
    later,
    giveSlot,
    started: new Set(),
    takesCallback: takesCallback(step.fn),
  };
  const children: ChildProcess[] = [];
  const track = (child: ChildProcess) => {
    children.push(child);
    for (const name of unreadPipes(child)) {
      child[name]!.on("data", (chunk) => inAmbient(ambient, () => process[name].write(chunk)));
    }
  };
  await prepareAmbient(ambient);
  if (!ambient.outlet) await scope.run.options.screen.handOver();

  warmUp();
  let abandon!: (error: unknown) => void;
  const called = new Promise((resolve, reject) => {
    scope.run.waiting.add(abandon = reject);
    inAmbient(ambient, () => callFunction(step.fn, ambient.context = createContext(session), track)).then(
      resolve,
      reject,
    );
  }).then((value) => ({ value }), (error) => ({ error }));
  const result = await unlessAborted(scope.signal, called);

  let outcome = result && !scope.signal.aborted ? OK : STOPPED;
  if (outcome === OK && "error" in result!) {
    const { error } = result;
    outcome = error instanceof ChildFailure
      ? fail(scope, error.message, { code: error.exitCode })
      : failWith(scope, error);
    controller.abort({});
  }
  scope.run.waiting.delete(abandon);
  scope.run.cutShort ||= result === undefined;
  // What it started and did not wait for still belongs to it.
  for (const started of session.started) outcome = worst([outcome, await started]);
  if (scope.signal.aborted) await windDown(session, children, called, activity);
  ambient.outlet?.close();
  ambient.context = undefined;
  session.ended = true;

  if (outcome.status === "ok" && "value" in result! && isRunnable(result.value)) {
    const toSteps = outer.services.neededBy ? toNeeds : toStep;
    later.push((next) => runInPlaceOfFunction(toSteps(result.value, step.from), next));
  }
  return outcome;
}

/** A function cannot be killed. One that could hear of the stop gets the grace period, and any other is left. */
async function windDown(
  session: Session,
  children: ChildProcess[],
  called: Promise<unknown>,
  activity: Activity,
): Promise<void> {
  const { scope } = session;
  const roots = () =>
    children.flatMap((child) => child.exitCode === null && child.signalCode === null ? child.pid ?? [] : []);
  if (roots().length > 0 && await scope.run.supervisor.stop({ roots }, stopOptions(scope, scope.signal.reason))) {
    emit(scope, { type: "killed", activity });
  }
  if (!session.hearsOfStop) return;
  await withController(scope.run.secondStop, (grace) => {
    called.then(() => grace.abort());
    return sleep(scope.runner.killTimeout, grace.signal);
  });
}
