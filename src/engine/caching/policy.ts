// Restores a task's outputs and log in place of running it. In any doubt, the task runs.
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import { isOneJob } from "../../tasks/layers.ts";
import type { Task } from "../../tasks/steps.ts";
import { notify } from "../activity.ts";
import { type Lock, lockTask } from "../freshness/lock.ts";
import { openStore, storeFolder } from "../freshness/records.ts";
import { workspaceRootOf } from "../freshness/round.ts";
import { mayStart } from "../guard.ts";
import { inSlot } from "../policies/jobs.ts";
import type { Scope, Work } from "../scope.ts";
import { type Candidate, firstCandidate } from "./candidates.ts";
import { type Claim, claimOutputs, findRival } from "./claims.ts";
import { whyMissed } from "./explain.ts";
import { subjectOf } from "./key.ts";
import { keyFilesOf } from "./key-records.ts";
import { publish } from "./needs.ts";
import { restoreTask } from "./restoring.ts";
import { runAndSave } from "./saving.ts";
import { sessionOf } from "./session.ts";

/** With no candidate, the key is not fully known. */
interface Missed {
  candidate?: Candidate;
  reason: string;
}

export async function withCache(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const { canRead, canWrite } = sessionOf(scope);
  // A hit takes no job, so that downloads overlap.
  const inJob = (work: Work) => isOneJob(task) ? inSlot(scope, work) : work(scope);
  if (!canRead && !canWrite) return inJob(next);

  const rival = findRival(task, scope);
  if (rival) {
    claimOutputs(task, scope, rival.lookedUp);
    return inJob((inner) => runBeside(rival, inner, next));
  }

  publish(scope.call.trail!, { doubt: "it has not succeeded" });
  const lookingUp = lookUp(task, scope, false);
  claimOutputs(task, scope, lookingUp.catch(() => {}));
  const missed = await lookingUp;
  if (!missed) return OK;
  return mayStart(scope) ? inJob((inner) => runLocked(task, missed, scope, inner, next)) : STOPPED;
}

async function runBeside(rival: Claim, scope: Scope, next: Work): Promise<Outcome> {
  const other = rival.scope.output.activity?.label ?? "another task";
  notify(scope, "warn", `is not cached, because its outputs overlap those of ${other}. Give each its own`);
  sessionOf(scope).countMiss();
  await rival.lookedUp;
  return next(scope);
}

/** Gives nothing on a hit. */
async function lookUp(task: Task, scope: Scope, isLocked: boolean): Promise<Missed | undefined> {
  let candidate: Candidate;
  try {
    candidate = await firstCandidate(await subjectOf(task, scope), scope.call.trail!);
  } catch (error) {
    return { reason: messageOf(error) };
  }
  if (scope.run.options.force) return { candidate, reason: "--force was given" };
  if (!sessionOf(scope).canRead) return { candidate, reason: "--cache lets nothing be read" };
  const found = await restoreTask(candidate, isLocked);
  return found.hit ? undefined : { candidate, reason: found.reason ?? whyMissed(candidate) };
}

async function runLocked(task: Task, first: Missed, scope: Scope, inJob: Scope, next: Work): Promise<Outcome> {
  let lock: Lock | undefined;
  try {
    openStore(storeFolder(workspaceRootOf(scope.project)));
    lock = await lockTask(keyFilesOf({ task, scope }).lock, inJob);
  } catch (error) {
    notify(scope, "warn", `runs without the cache: ${messageOf(error)}`);
    sessionOf(scope).countMiss();
    return next(inJob);
  }
  if (!lock) return STOPPED;
  try {
    // Another run may have saved it, while this one waited for the lock or for a job. To run it again would take the
    // outputs from under that run's dependents.
    const mayBeSaved = lock.hasWaited || (first.candidate && sessionOf(scope).cache.hasLocally(first.candidate.key));
    const missed = mayBeSaved ? await lookUp(task, scope, true) : first;
    if (!missed) return OK;
    sessionOf(scope).countMiss();
    notify(scope, "verbose", `runs because ${missed.reason}`);
    return await (missed.candidate ? runAndSave(missed.candidate, inJob, next) : next(inJob));
  } finally {
    lock.release();
  }
}
