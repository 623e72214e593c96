// Runs a task, and finds out whether its result may be kept: it must be whole, and made from the inputs as they are.
import path from "node:path";
import { logImports } from "../../host/loaded-files.ts";
import { isWindows } from "../../host/mod.ts";
import { type Files, takeStamps } from "../../project/files/files.ts";
import { changeTimeOf, loadedModules, mayHaveChangedSinceLoaded } from "../../project/imports.ts";
import { earliestChangeTime, PAST_A_TICK } from "../../project/stamps.ts";
import { messageOf } from "../../tasks/errors.ts";
import type { Outcome } from "../../tasks/events.ts";
import { sleep } from "../abort.ts";
import type { Scope, Work } from "../scope.ts";
import { gatherCalls } from "./calls.ts";
import { type Dependencies, isEmpty, keyOfFiles } from "./dependencies.ts";
import { digestOfStamps, noteSeen, only, takeFingerprint } from "./fingerprint.ts";
import { isEmptyFolder, listFiles } from "./listing.ts";
import type { Fingerprint, Node } from "./node.ts";
import { type Plan, planOf } from "./recipe.ts";
import { type Check, newReportPrefix } from "./reports.ts";

/** In milliseconds. */
const CTRL_C_DELAY = 100;

export interface TracedRun {
  outcome: Outcome;
  /** Only for a result that may be kept. */
  after?: Fingerprint;
  /** Why a run that succeeded may not be kept. */
  doubt?: string;
}

export async function runTraced(
  node: Node,
  before: Fingerprint,
  files: Files,
  scope: Scope,
  next: Work,
): Promise<TracedRun> {
  const { plan } = before;
  const trail = node.trail!;
  trail.reportPrefix ??= newReportPrefix();
  noteSeen(node, before, false);
  if (plan.isOpen) {
    logImports();
    // A module that the step before has just made would seem to be written after it was loaded.
    await sleep(PAST_A_TICK, scope.signal);
    // From here on it is known which modules were not loaded yet.
    loadedModules();
  }
  const startedAt = earliestChangeTime();
  const env = scope.env.all();
  const { killed, spawned } = scope.run;

  const outcome = await next(scope);
  // A command may exit 0 at Ctrl-C before xrun has heard of it, and Windows cannot be asked whether there was one.
  if (isWindows && outcome.status === "ok" && scope.run.spawned > spawned) await sleep(CTRL_C_DELAY, scope.signal);
  try {
    const gathered = gatherCalls(trail);
    const isWhole = outcome.status === "ok" && !scope.signal.aborted && scope.run.killed === killed;
    if (!isWhole) return { outcome };

    files.epoch.end();
    const calls = beyondPlan(gathered.dependencies, plan);
    const after = await takeFingerprint(node, plan, files, { calls, inputs: before.inputs, env });
    const change = changedInput(before, after) ?? changedDefinition(before, after, startedAt) ??
      await changedUnderCallee(gathered.checks, plan, files) ?? await changedSteps(node, plan);
    const doubt = gathered.doubt ?? (change && `${change} while it ran`);
    return doubt === undefined ? { outcome, after } : { outcome, doubt };
  } catch (error) {
    return { outcome, doubt: outcome.status === "ok" ? messageOf(error) : undefined };
  }
}

/** How the files that it edits in place have fared. No system tells its writes from a person's. */
export function editsBetween(before: Fingerprint, after: Fingerprint): { changed?: string; written?: string } {
  // With none there to begin with, they are what it made.
  if (before.listing.edited.size === 0) return {};
  const earlier = only(before.inputs, before.listing.edited);
  const later = only(after.inputs, after.listing.edited);
  const changed = later.differenceFrom(earlier);
  return { changed, written: changed ?? later.writeSince(earlier) };
}

export function beyondPlan(calls: Dependencies, plan: Plan): Dependencies | undefined {
  const planned = new Set(plan.dependencies.tasks.map(keyOfFiles));
  const tasks = calls.tasks.filter((files) => !planned.has(keyOfFiles(files)));
  const mayHaveCalledMore = calls.projects.length > 0;
  const beyond = { ...calls, tasks, variables: mayHaveCalledMore ? calls.variables : [] };
  return isEmpty(beyond) ? undefined : beyond;
}

/** An input that was written counts even if it holds the same again. An empty folder that a tool makes does not. */
export function changedInput(
  before: Fingerprint,
  after: Fingerprint,
  outputsOfOthers: () => string[] = () => [],
): string | undefined {
  if (!after.inputs.writeSince(before.inputs)) return undefined;
  const written = new Set([...before.listing.edited, ...after.listing.outputs(), ...outputsOfOthers()]);
  const isNewFolder = (file: string) => isEmptyFolder(file) && before.inputs.indexOf(file) < 0;
  const [earlier, later] = [before, after].map(({ inputs, listing }) =>
    only(inputs, listing.ownInputs.filter((file) => !written.has(file) && !isNewFolder(file)))
  );
  return later.writeSince(earlier);
}

function changedDefinition(before: Fingerprint, after: Fingerprint, startedAt: number): string | undefined {
  const { definitions, edited } = after.listing;
  if (definitions.length === 0) return undefined;
  const { cwd, project } = after.plan.at;
  const modules = new Set([...loadedModules(), ...project.sources]);
  const changed = definitions.find((file) => {
    const absolute = path.resolve(cwd, file);
    if (modules.has(absolute) && !edited.has(file) && mayHaveChangedSinceLoaded(absolute)) return true;
    const earlier = before.inputs.hashOf(file);
    // An installer writes package.json again as it was.
    return earlier ? earlier !== after.inputs.hashOf(file) : changeTimeOf(absolute) >= startedAt;
  });
  return changed && `${changed} changed`;
}

/** The inputs of a task that was not in the plan were first seen when that task was checked. */
async function changedUnderCallee(checks: Check[], plan: Plan, files: Files): Promise<string | undefined> {
  const planned = new Set(plan.dependencies.tasks.map(keyOfFiles));
  for (const { name, cwd, dependencies, stamps } of checks) {
    if (dependencies.tasks.every((each) => planned.has(keyOfFiles(each)))) continue;
    const { inputs } = await listFiles(dependencies, undefined, cwd, files);
    if (digestOfStamps(takeStamps(inputs, cwd, undefined, true)) !== stamps) return `an input of ${name} changed`;
  }
}

/** A script is read when it is reached, which may have been after an edit. */
async function changedSteps({ at, input }: Node, { task, recipe }: Plan): Promise<string | undefined> {
  const now = await planOf(task, at, input);
  return now.recipe.command === recipe.command ? undefined : "its command changed";
}
