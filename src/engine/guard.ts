// How a failure travels: at once to the nearest guard, and from there only when the guarded work has ended.
import { messageOf } from "../tasks/errors.ts";
import { type Failure, OK, type Outcome } from "../tasks/events.ts";
import type { StopOnError } from "../tasks/steps.ts";
import { withController } from "./abort.ts";
import type { Guard, Scope, Work } from "./scope.ts";

export function report(guard: Guard, outcome: Outcome): Outcome {
  if (outcome.status !== "failed") return outcome;
  for (let each: Guard | undefined = guard; each; each = each.passesOn ? each.outer : undefined) {
    const known = each.failures.size;
    for (const failure of outcome.failures) each.failures.add(failure);
    if (each.failures.size === known) break;
    if (each.mode === "full") each.controller.abort({});
  }
  return outcome;
}

export function fail(scope: Scope, message: string, more: Partial<Failure> = {}): Outcome {
  return report(scope.guard, {
    status: "failed",
    failures: [{ message, code: 1, activity: scope.output.activity, ...more }],
  });
}

/** An error that carries failures through a user's function, which may catch it. */
const carried = new WeakMap<object, Failure[]>();

export function failWith(scope: Scope, error: unknown): Outcome {
  const failures = carried.get(error as object);
  return failures ? report(scope.guard, { status: "failed", failures }) : fail(scope, messageOf(error), { error });
}

/** Runs work, and makes a failure of whatever it throws. */
export async function attempt(scope: Scope, work: Work): Promise<Outcome> {
  try {
    return await work(scope);
  } catch (error) {
    return failWith(scope, error);
  }
}

function subjectOf(activity: Failure["activity"]): string {
  if (!activity) return "";
  return activity.command ? `Command "${activity.command}" ` : `Task "${activity.name}" `;
}

/** The first failure as an Error, with the others under `more`, as @xarc/run gives them. */
export function errorOf(failures: Failure[]): Error {
  const [first, ...more] = failures.map(({ error, message, code, activity }) => {
    if (error instanceof Error) return error;
    return Object.assign(new Error(error === undefined ? subjectOf(activity) + message : message), {
      code,
      exitCode: code,
    });
  });
  if (more.length > 0) Reflect.set(first, "more", more);
  carried.set(first, failures);
  return first;
}

/** Whether a new step may still start. */
export function mayStart({ signal, guard }: Scope): boolean {
  // A failure under any other guard has either aborted the signal, or stops nothing.
  for (let soft = nearestSoft(guard); soft; soft = soft.outerSoft) if (soft.failures.size > 0) return false;
  return !signal.aborted;
}

function nearestSoft(guard: Guard): Guard | undefined {
  return guard.mode === "soft" ? guard : guard.outerSoft;
}

/** Runs work whose failures stop only itself. The caller decides whether to report them further. */
export function contain(scope: Scope, work: Work, mode: StopOnError = scope.guard.mode): Promise<Outcome> {
  return withController(scope.signal, (controller) => guarded(scope, work, { mode, controller }, controller.signal));
}

/** Runs work whose failures count at once, as any do, and are also all gathered in its outcome. */
export function gatherFailures(scope: Scope, work: Work): Promise<Outcome> {
  const { mode, controller } = scope.guard;
  return guarded(scope, work, { mode, controller, passesOn: true }, scope.signal);
}

async function guarded(
  scope: Scope,
  work: Work,
  { mode, controller, passesOn }: Pick<Guard, "mode" | "controller" | "passesOn">,
  signal: AbortSignal,
): Promise<Outcome> {
  const outer = scope.guard;
  const guard: Guard = { mode, failures: new Set(), controller, outer, outerSoft: nearestSoft(outer), passesOn };
  const inner = { ...scope, guard, signal };
  let outcome: Outcome;
  try {
    outcome = await work(inner);
  } catch (error) {
    outcome = failWith(inner, error);
  }
  return guard.failures.size > 0 ? { status: "failed", failures: [...guard.failures] } : outcome;
}

/** Runs work that must happen even though the run has failed or was interrupted. Only a further interrupt stops it. */
export async function cleanUp(scope: Scope, after: Outcome, work: Work): Promise<Outcome> {
  const failure = after.status === "failed" ? after.failures[0] : undefined;
  const detached: Scope = {
    ...scope,
    guard: { mode: scope.guard.mode, failures: new Set(), controller: scope.guard.controller },
    cleanup: { failure },
    signal: scope.run.secondStop,
    slots: undefined,
  };
  const outcome = await contain(detached, work);
  return worst([after, report(scope.guard, outcome)]);
}

export function worst(outcomes: Outcome[]): Outcome {
  const firstBad = outcomes.find(({ status }) => status !== "ok");
  if (!firstBad) return OK;
  const failures = outcomes.flatMap((outcome) => outcome.status === "failed" ? outcome.failures : []);
  return failures.length > 0 ? { status: "failed", failures: [...new Set(failures)] } : firstBad;
}
