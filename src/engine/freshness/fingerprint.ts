// A task's fingerprint: its recipe, and the contents of all that it reads.
import type { Scope } from "../scope.ts";
import { noteVerdict } from "./calls.ts";
import { type Dependencies, merge, noDependencies } from "./dependencies.ts";
import { digestOfStates, type FileStates, readStates, type Stamps } from "./files.ts";
import { listFiles, type Listing } from "./listing.ts";
import { hashPortably, type Plan, type Recipe } from "./recipe.ts";
import { namedVariables } from "./variables.ts";

export interface Fingerprint {
  recipe: Recipe;
  /** What it turned out to depend on when it last ran, beyond its plan. */
  calls?: Dependencies;
  /** With the definitions. */
  inputs: FileStates;
  listing: Listing;
}

/** `known` spares reading the files that have kept their stamps. `variables` are the task's, as it begins. */
export async function takeFingerprint(
  plan: Plan,
  calls: Dependencies | undefined,
  known: FileStates | undefined,
  variables?: Record<string, string>,
): Promise<Fingerprint> {
  const listing = await listFiles(plan.dependencies, calls, plan.scope);
  const inputs = readStates(filesRead(listing), plan.scope.cwd, known);
  return { recipe: recipeWith(plan, calls, variables), calls, inputs, listing };
}

function filesRead({ inputs, definitions }: Listing): string[] {
  return definitions.length === 0 ? inputs : [...new Set([...inputs, ...definitions])].sort();
}

export function recipeWith(plan: Plan, calls: Dependencies | undefined, variables?: Record<string, string>): Recipe {
  if (!calls || (calls.variables.length === 0 && !calls.readsRootOptions)) return plan.recipe;
  const { env, call, project } = plan.scope;
  const values = namedVariables(calls.variables, variables ?? env.all());
  return { ...plan.recipe, called: hashPortably([values, calls.readsRootOptions && call.rootOptions], project) };
}

/** Leaves what the tasks around this one need, to tell whether its inputs stayed as they were seen. */
export function leaveVerdict(
  { dependencies: own, scope }: Plan,
  { calls, listing, inputs }: Pick<Fingerprint, "calls" | "listing"> & { inputs: FileStates | Stamps },
  status: "skipped" | "runs",
): void {
  const all = calls ? merge([own, calls]) : own;
  const check = () => ({
    name: nameOf(scope),
    cwd: scope.cwd,
    dependencies: { ...noDependencies(), tasks: all.tasks },
    stamps: inputs instanceof Map ? digestOfStates(listing.inputs, inputs) : inputs.digest,
  });
  noteVerdict(scope, { check, skipped: status === "skipped" ? all : undefined });
}

function nameOf({ output }: Scope): string {
  return output.activity?.label ?? "a task";
}
