// Whether a task is fresh, is restored, or runs, and why. It is a function of data, for a run and for `--dry-run` alike.
// In any doubt, the task runs.
import type { Found, Miss } from "../../cache/types.ts";
import type { Recipe } from "./recipe.ts";
import type { TaskRecord } from "./records.ts";

export interface Facts {
  /** Why it must run, whatever its files are. */
  obstacle?: string;
  /** Missing only with an obstacle. */
  now?: () => TaskRecord;
  /** Its last success. For a task that is not cached, only where that still stands. */
  last?: TaskRecord;
  isLogDamaged?: boolean;
  /** For a cached task: what the cache has under its key. */
  entry?: Pick<Found, "source" | "isInPlace"> | Miss;
  /** Another run has begun to write its outputs, and may not have ended. */
  isBegun?: boolean;
  /** For any other: a mistake in its globs, as far as its files show one. */
  slip?: string;
}

/** A reason is in words that follow "runs because". */
export type Decision = { action: "fresh" | "restore" } | { action: "run"; reason: string };

export function decide(facts: Facts): Decision {
  const { obstacle, entry } = facts;
  if (obstacle === undefined && entry?.source) return { action: entry.isInPlace ? "fresh" : "restore" };
  const reason = obstacle ?? (entry && !entry.source ? entry.reason ?? whyMissed(facts) : whyStale(facts));
  return reason === undefined ? { action: "fresh" } : { action: "run", reason };
}

function whyMissed({ last, now }: Facts): string {
  if (!last) return "the cache has no entry for it, and it has not been cached here before";
  const record = now!();
  if (last.key === record.key) return "its entry is not in the cache, though nothing has changed";
  return difference(last, record) ?? "the system, or what it calls, changed";
}

function whyStale({ last, now, isLogDamaged, slip }: Facts): string | undefined {
  if (!last) return isLogDamaged ? "its record is damaged" : "it has no record of a successful run";
  const reason = difference(last, now!());
  return reason ?? (last.unconfirmed ? "its last run wrote files that are also its inputs" : slip);
}

function difference(last: TaskRecord, now: TaskRecord): string | undefined {
  const isSameCommand = last.recipe.command === now.recipe.command;
  return labelled("the variable", isSameCommand ? differenceByName(last.variables, now.variables) : undefined) ??
    recipeDifference(last.recipe, now.recipe) ??
    labelled("the input", now.inputs.differenceFrom(last.inputs)) ??
    labelled("the output", last.outputs && now.outputs?.differenceFrom(last.outputs)) ??
    labelled("the file", differenceByName(last.shared, now.shared)) ??
    labelled("its need", differenceByName(last.needs, now.needs));
}

function recipeDifference(before: Recipe, now: Recipe): string | undefined {
  const isNewCommand = before.command !== now.command;
  // Variables are hashed step by step, so a new step changes that hash too.
  if (before.variables !== now.variables) return `its ${isNewCommand ? "steps or its " : ""}variables changed`;
  if (before.arguments !== now.arguments) return "its arguments changed";
  if (isNewCommand) return "its command changed";
  if (before.called !== now.called) return "the variables or options of what it calls changed";
}

function differenceByName(before: Record<string, string> = {}, now: Record<string, string> = {}): string | undefined {
  const name = Object.keys({ ...now, ...before }).find((each) => before[each] !== now[each]);
  if (name === undefined) return undefined;
  if (name in before && name in now) return `${name} changed`;
  return `${name} ${name in now ? "is new" : "is gone"}`;
}

function labelled(label: string, difference: string | undefined): string | undefined {
  return difference && `${label} ${difference}`;
}
