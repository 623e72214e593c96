// A task's fingerprint: its recipe, and the contents of all that it reads.
import { type Files, hashText } from "../../project/files/files.ts";
import type { Snapshot } from "../../project/files/snapshot.ts";
import { tellWatch } from "../watch/hook.ts";
import { type Dependencies, merge, noDependencies } from "./dependencies.ts";
import { listFiles } from "./listing.ts";
import { type Fingerprint, labelOf, type Node } from "./node.ts";
import { hashPortably, type Plan, type Recipe } from "./recipe.ts";
import { namedVariables } from "./variables.ts";

/** What is known of the task from before. */
export interface Earlier {
  calls?: Dependencies;
  /** Spares reading the files that have kept their stamps. */
  inputs?: Snapshot;
  /** The task's variables as it began, where it has run since. */
  env?: Record<string, string>;
}

export async function takeFingerprint(node: Node, plan: Plan, files: Files, earlier: Earlier): Promise<Fingerprint> {
  const { calls } = earlier;
  const { cwd } = node.at;
  if (node.trail) tellWatch(calls ? [plan.dependencies, calls] : [plan.dependencies], node.trail.scope!);
  const listing = await listFiles(plan.dependencies, calls, cwd, files);
  const { inputs, definitions } = listing;
  const read = definitions.length === 0 ? inputs : [...new Set([...inputs, ...definitions])].sort();
  return { plan, recipe: recipeOf(node, plan, earlier), calls, inputs: files.read(read, cwd, earlier.inputs), listing };
}

function recipeOf({ at, rootOptions }: Node, { recipe }: Plan, { calls, env }: Earlier): Recipe {
  if (!calls || (calls.variables.length === 0 && !calls.readsRootOptions)) return recipe;
  const values = namedVariables(calls.variables, env ?? at.env.all());
  return { ...recipe, called: hashPortably([values, calls.readsRootOptions && rootOptions], at.project) };
}

/** A glob that matches nothing is more likely a slip than a fact. */
export function emptyInputs({ plan, listing }: Fingerprint): string | undefined {
  return listing.ownInputs.length === 0 && plan.task.inputs?.length ? "its inputs match no file" : undefined;
}

/** Leaves what the tasks around this one need, to tell whether its inputs stayed as they were seen. */
export function noteSeen(node: Node, { plan, calls, listing, inputs }: Fingerprint, isSkipped: boolean): void {
  const dependencies = calls ? merge([plan.dependencies, calls]) : plan.dependencies;
  const check = () => ({
    name: labelOf(node),
    cwd: node.at.cwd,
    dependencies: { ...noDependencies(), tasks: dependencies.tasks },
    stamps: digestOfStamps(only(inputs, listing.inputs)),
  });
  node.seen = { isSkipped, dependencies, check };
}

export function digestOfStamps(snapshot: Snapshot): string {
  return hashText(snapshot.names.join("\0") + snapshot.stampsAsText());
}

export function only(snapshot: Snapshot, files: string[] | Set<string>): Snapshot {
  const kept = new Set(files);
  return snapshot.filter((file) => kept.has(file));
}

export function without(snapshot: Snapshot, files: string[]): Snapshot {
  const dropped = new Set(files);
  return dropped.size === 0 ? snapshot : snapshot.filter((file) => !dropped.has(file));
}
