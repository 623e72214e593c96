// Skips a task while nothing that it depends on or made has changed. In any doubt, the task runs.
import path from "node:path";
import { warmUp } from "../../host/mod.ts";
import { statOf } from "../../project/paths.ts";
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Task } from "../../tasks/steps.ts";
import { notify } from "../activity.ts";
import type { Scope, Work } from "../scope.ts";
import { findDifference, hasNewStamps, readStates } from "./files.ts";
import { type Fingerprint, leaveVerdict, takeFingerprint } from "./fingerprint.ts";
import { type Lock, lockTask } from "./lock.ts";
import { namesOf } from "./names.ts";
import { whyStale } from "./reasons.ts";
import { type Plan, planOf } from "./recipe.ts";
import { readRecord, removeRecord, type RunRecord, storeFolder, writeRecord } from "./records.ts";
import { findUnchanged, type Glance, glanceAt, noteUnchanged } from "./shortcut.ts";
import { editsBetween, runTraced } from "./traced-run.ts";

type State = Fingerprint & RunRecord;

export async function withFreshness(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  warmUp();
  const store = storeFolder(scope.project.root);
  const names = namesOf(task, scope, scope.project.root);
  const file = path.join(store, names.record);
  const plan = await planOf(task, scope).catch(() => undefined);
  const unchanged = plan && !scope.run.options.force && await findUnchanged(plan, file);
  if (unchanged) return skip(plan, unchanged);

  let lock: Lock | undefined;
  try {
    lock = await lockTask(path.join(store, names.lock), scope);
  } catch (error) {
    notify(scope, "warn", `runs without a record: ${messageOf(error)}`);
    return next(scope);
  }
  if (!lock) return STOPPED;
  try {
    if (!plan) return await runUnrecorded("its steps are not all known yet", file, scope, next);
    const stored = readRecord(statOf(file) ? file : path.join(store, names.plainRecord), scope.cwd);
    return await runIfStale(plan, stored, file, next);
  } finally {
    lock.release();
  }
}

async function runIfStale(plan: Plan, stored: RunRecord | string, file: string, next: Work): Promise<Outcome> {
  const { scope } = plan;
  const earlier = typeof stored === "string" ? undefined : stored;
  let glance: Glance;
  let now: State;
  try {
    // The stamps come first, so that they can vouch for no later contents than those that are compared.
    glance = await glanceAt(plan, earlier?.calls, file);
    now = withOutputs(await takeFingerprint(plan, earlier?.calls, earlier?.inputs), earlier, scope);
  } catch (error) {
    return runUnrecorded(messageOf(error), file, scope, next);
  }

  const staleness = earlier ? whyStale(plan, earlier, now) : stored as string;
  const reason = scope.run.options.force ? "--force was given" : staleness;
  if (reason === undefined) {
    // Saving new stamps spares the next run from reading those files again.
    const isOutdated = hasNewStamps(earlier!.inputs, now.inputs) || hasNewStamps(earlier!.outputs, now.outputs);
    if (isOutdated || !statOf(file)) save(file, now, scope);
    else noteUnchanged(file, glance);
    return skip(plan, glance);
  }

  begin(reason, file, scope);
  const { outcome, after, doubt } = await runTraced(plan, now, scope, next);
  if (doubt) notify(scope, "verbose", `is not recorded as fresh, because ${doubt}`);
  if (after) record(file, earlier, now, after, scope);
  return outcome;
}

function record(file: string, earlier: RunRecord | undefined, before: State, after: Fingerprint, scope: Scope): void {
  // A formatter that writes every file again is believed once two runs in a row have left the same.
  const { changed, written } = editsBetween(before, after);
  const isRepeat = !changed && earlier !== undefined && !findDifference(earlier.inputs, after.inputs);
  const unconfirmed = written !== undefined && !isRepeat;
  if (unconfirmed) notify(scope, "verbose", `is not recorded as fresh, because ${written} while it ran`);
  try {
    save(file, { ...withOutputs(after, before, scope), unconfirmed }, scope);
  } catch (error) {
    notify(scope, "verbose", `is not recorded as fresh, because ${messageOf(error)}`);
  }
}

function withOutputs(fingerprint: Fingerprint, known: RunRecord | undefined, { cwd }: Scope): State {
  return { ...fingerprint, outputs: readStates(fingerprint.listing.outputs(), cwd, known?.outputs) };
}

function skip(plan: Plan, glance: Glance): Outcome {
  leaveVerdict(plan, glance, "skipped");
  if (plan.task.name) plan.scope.output.activity!.status = "fresh";
  return OK;
}

function runUnrecorded(reason: string, file: string, scope: Scope, next: Work): Promise<Outcome> {
  begin(reason, file, scope);
  return next(scope);
}

function begin(reason: string, file: string, scope: Scope): void {
  notify(scope, "verbose", `runs because ${reason}`);
  // From here until it succeeds, the outputs may be half written.
  removeRecord(file);
}

function save(file: string, state: RunRecord, scope: Scope): void {
  try {
    writeRecord(file, state, scope.cwd);
  } catch (error) {
    notify(scope, "warn", `could not be recorded as fresh: ${messageOf(error)}`);
  }
}
