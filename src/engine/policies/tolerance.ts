// The fields that change what counts as a failure.
import { formatDuration } from "../../tasks/duration.ts";
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Task } from "../../tasks/steps.ts";
import { sleep, withController } from "../abort.ts";
import { notify } from "../activity.ts";
import { contain, fail, mayStart, report } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";

/** The code by which `timeout(1)` reports the same. */
const TIMED_OUT = 124;

export async function withIgnoredError(_: Task, scope: Scope, next: Work): Promise<Outcome> {
  const outcome = await contain(scope, next);
  if (outcome.status !== "failed") return outcome;
  if (!scope.runner.silent) notify(scope, "info", `failed, which is ignored: ${outcome.failures[0].message}`);
  return OK;
}

export async function withRetry(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const { tries, delay } = task.retry!;
  const forgetFailedNeeds = scope.runner.graph.taskRuns.mark();
  for (let attempt = 1;; attempt++) {
    const outcome = await contain(scope, next);
    if (outcome.status !== "failed" || attempt > tries || !mayStart(scope)) return report(scope.guard, outcome);
    // A need that failed within the try gets another too.
    forgetFailedNeeds();
    await sleep(delay === "exponential" ? 2 ** (attempt - 1) * 1000 : delay, scope.signal);
    if (!mayStart(scope)) return STOPPED;
    if (!scope.runner.silent) notify(scope, "info", `${outcome.failures[0].message}; retry ${attempt} of ${tries}`);
  }
}

export function withTimeout(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  return withController(scope.signal, async (controller) => {
    let failure: Outcome | undefined;
    const timer = setTimeout(() => {
      if (controller.signal.aborted) return;
      controller.abort({});
      failure = fail(scope, `timed out after ${formatDuration(task.timeout!)}`, { code: TIMED_OUT });
    }, task.timeout);
    const outcome = await next({ ...scope, signal: controller.signal }).finally(() => clearTimeout(timer));
    return failure ?? outcome;
  });
}
