// Runs a cached task that missed, and finds the key for its result, if that is whole and was made from what the key holds.
import type { Recorder } from "../../cache/log.ts";
import { now } from "../../host/clock.ts";
import { envKey } from "../../process/search-path.ts";
import type { Files } from "../../project/files/files.ts";
import { messageOf } from "../../tasks/errors.ts";
import type { Outcome } from "../../tasks/events.ts";
import { sleep, withController } from "../abort.ts";
import { withTap } from "../activity.ts";
import type { Scope, Work } from "../scope.ts";
import { openPipesOf } from "./calls.ts";
import type { Dependencies } from "./dependencies.ts";
import { without } from "./fingerprint.ts";
import { keyOf, sharedFilesOf } from "./key.ts";
import { isEmptyFolder, listFiles } from "./listing.ts";
import { changedUnderNeeds, rebuiltNeed } from "./needs.ts";
import type { Fingerprint, Key, Node } from "./node.ts";
import type { Session } from "./session.ts";
import { editsBetween, runTraced } from "./traced-run.ts";

/** Seconds. A process that holds a task's output for longer is more likely a server than a late part of the work. */
const OUTPUT_PATIENCE = 10;

export interface CacheRun {
  outcome: Outcome;
  /** Both only for a result that may be saved. */
  key?: Key;
  duration?: number;
  /** Why a run that succeeded may not be saved. */
  doubt?: string;
}

/** A task with no key runs too, and its dependents wait as long for it. */
export async function runForCache(
  node: Node,
  before: Key | undefined,
  session: Session,
  scope: Scope,
  next: Work,
  log: Recorder | undefined,
): Promise<CacheRun> {
  let duration = 0;
  let isOutputOpen = false;
  const timed: Work = async (inner) => {
    const start = now();
    const outcome = await next(inner);
    isOutputOpen = outcome.status === "ok" && !await outputCloses(inner);
    duration = now() - start;
    return outcome;
  };
  if (!before) return { outcome: await timed(scope) };
  // What a function captures quietly was not shown, and is not replayed.
  const logged = log && withTap(scope, ({ display }, stream, bytes) => {
    if (!display.hidden || scope.output.display.hidden) log.write(stream, bytes);
  });
  const variables = followVariables(logged ?? scope);

  const { outcome, after, doubt: own } = await runTraced(node, before, session.files, variables.scope, timed);
  if (!after) return { outcome, doubt: own };
  if (isOutputOpen) {
    return { outcome, doubt: `a process that it left still holds its output open after ${OUTPUT_PATIENCE} s` };
  }
  try {
    const doubt = variables.doubt() ?? await changedAround(node, before, after, session);
    return doubt ? { outcome, doubt } : { outcome, duration, key: await finalKey(before, after, session.files) };
  } catch (error) {
    return { outcome, doubt: messageOf(error) };
  }
}

/** A process in the background that can still print may still be writing the task's outputs. */
async function outputCloses({ call, signal }: Scope): Promise<boolean> {
  const pipes = openPipesOf(call.trail!);
  return pipes.length === 0 || await withController(signal, async (timer) => {
    const timeUp = sleep(OUTPUT_PATIENCE * 1000, timer.signal).then(() => false);
    return await Promise.race([Promise.all(pipes).then(() => true), timeUp]).finally(() => timer.abort());
  });
}

/** A variable that outlasts the task is a part of its result which a hit could not restore. */
function followVariables(scope: Scope): { scope: Scope; doubt(): string | undefined } {
  const shared = scope.runner.base.env;
  const before = shared.all();
  const names = new Set<string>();
  const doubt = () => {
    const name = [...names].find((each) => shared.get(each) !== before[envKey(before, each)]);
    return name &&
      `it sets ${name} for the tasks after it. If they do not need that, give ${name} a value in its "env"`;
  };
  return { scope: { ...scope, env: scope.env.notingIn(names) }, doubt };
}

/** All but its own inputs, which `runTraced` has looked at. */
async function changedAround(
  node: Node,
  before: Key,
  after: Fingerprint,
  session: Session,
): Promise<string | undefined> {
  const shared = await sharedFilesOf(before.plan, session.files);
  const change = editsBetween(before, after).changed ??
    shared.map((snapshot, index) => snapshot.writeSince(before.shared[index])).find(Boolean) ??
    await changedUnderNeeds(node, after.listing.outputs, session) ?? rebuiltNeed(node);
  return change && `${change} while it ran`;
}

/** The key that the task would have had as it began, had its calls been known. */
async function finalKey(before: Key, after: Fingerprint, files: Files): Promise<Key> {
  const made = [...after.listing.edited, ...after.inputs.names.filter(isEmptyFolder)];
  const inputs = without(after.inputs, made.filter((file) => before.inputs.indexOf(file) < 0));
  const calls = after.calls && await withoutCoveredOutputs(after.calls, after, files);
  return keyOf({ ...before, ...after, calls, inputs });
}

/** Only calls that name no outputs can be shared, and they need not where the task's own cover them. */
async function withoutCoveredOutputs(calls: Dependencies, after: Fingerprint, files: Files): Promise<Dependencies> {
  if (calls.tasks.every(({ outputs }) => outputs.length === 0)) return calls;
  const own = await listFiles(after.plan.dependencies, undefined, after.plan.at.cwd, files);
  const covered = new Set(own.outputs());
  const isCovered = after.listing.edited.size === 0 && onlyWritten(after).every((file) => covered.has(file));
  return isCovered ? { ...calls, tasks: calls.tasks.map((each) => ({ ...each, outputs: [] })) } : calls;
}

export function onlyWritten({ listing }: Fingerprint): string[] {
  return listing.edited.size === 0 ? listing.outputs() : listing.outputs().filter((file) => !listing.edited.has(file));
}
