// Why a task is not as its record says, in words that follow "runs because".
import { isExclusion } from "../../tasks/patterns.ts";
import { fileGlobs, findDifference } from "./files.ts";
import type { Fingerprint } from "./fingerprint.ts";
import type { Plan, Recipe } from "./recipe.ts";
import type { RunRecord } from "./records.ts";

/** Undefined where the task is fresh. */
export function whyStale(plan: Plan, stored: RunRecord, now: RunRecord & Fingerprint): string | undefined {
  const reason = recipeDifference(stored.recipe, now.recipe) ??
    labelled("the input", findDifference(stored.inputs, now.inputs)) ??
    labelled("the output", findDifference(stored.outputs, now.outputs));
  if (reason) return reason;
  if (stored.unconfirmed) return "its last run wrote files that are also its inputs";
  return emptyInputs(plan, now) ?? missingOutput(plan, now.outputs.size > 0);
}

export function recipeDifference(before: Recipe, now: Recipe): string | undefined {
  const isNewCommand = before.command !== now.command;
  // Variables are hashed step by step, so a new step changes that hash too.
  if (before.variables !== now.variables) return `its ${isNewCommand ? "steps or its " : ""}variables changed`;
  if (before.arguments !== now.arguments) return "its arguments changed";
  if (isNewCommand) return "its command changed";
  if (before.called !== now.called) return "the variables or options of what it calls changed";
}

export function labelled(label: string, difference: string | undefined): string | undefined {
  return difference && `${label} ${difference}`;
}

/** A glob that matches nothing is more likely a slip than a fact. */
export function emptyInputs({ task }: Plan, { listing }: Fingerprint): string | undefined {
  return listing.ownInputs.length === 0 && task.inputs?.length ? "its inputs match no file" : undefined;
}

function missingOutput({ task, scope }: Plan, hasAnyOutput: boolean): string | undefined {
  const missing = task.outputs?.find((glob) => {
    if (isExclusion(glob) || (hasAnyOutput && /[*?{]/.test(glob))) return false;
    return fileGlobs([glob], scope.cwd).find().length === 0;
  });
  return missing && `the output ${missing} does not exist`;
}
