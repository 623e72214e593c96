// Names what lies behind a miss, in words that follow "runs because".
import { findDifference } from "../freshness/files.ts";
import { labelled, recipeDifference } from "../freshness/reasons.ts";
import type { Candidate } from "./candidates.ts";
import { recordOf } from "./key.ts";

export function whyMissed({ key, parts }: Candidate): string {
  const { earlier } = parts.subject;
  if (!earlier) return "the cache has no entry for it, and it has not been cached here before";
  if (earlier.key === key) return "its entry is not in the cache, though nothing has changed";
  const now = recordOf(key, parts);
  const isSameCommand = earlier.recipe.command === now.recipe.command;
  const variable = isSameCommand ? differenceByName(earlier.variables, now.variables) : undefined;
  return labelled("the variable", variable) ??
    recipeDifference(earlier.recipe, now.recipe) ??
    labelled("the input", findDifference(earlier.inputs, now.inputs)) ??
    labelled("the file", differenceByName(earlier.shared, now.shared)) ??
    labelled("its need", differenceByName(earlier.needs, now.needs)) ??
    "the system, or what it calls, changed";
}

function differenceByName(before: Record<string, string>, now: Record<string, string>): string | undefined {
  const name = Object.keys({ ...now, ...before }).find((each) => before[each] !== now[each]);
  if (name === undefined) return undefined;
  if (name in before && name in now) return `${name} changed`;
  return `${name} ${name in now ? "is new" : "is gone"}`;
}
