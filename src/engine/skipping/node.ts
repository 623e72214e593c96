// A task in its place, as skipping sees it. A run makes these from its trails, and `--dry-run` from its outline.
import type { Snapshot } from "../../project/files/snapshot.ts";
import type { Task } from "../../tasks/steps.ts";
import { folderOf } from "../identity.ts";
import { positionOf } from "../outline.ts";
import type { Position } from "../outline-tree.ts";
import type { TaskInput, Trail } from "../scope.ts";
import type { Dependencies } from "./dependencies.ts";
import type { Plan, Recipe } from "./recipe.ts";
import type { Check } from "./reports.ts";

export interface Node {
  task: Task;
  /** Where its own work begins. */
  at: Position;
  input: TaskInput;
  rootOptions: Record<string, unknown> | undefined;
  needs(): Node[];
  /** Only in a run. */
  trail?: Trail;
  /** What it hands on to those that need it. With a doubt, nothing that rests on it is restored or saved. */
  key?: Promise<Key | Doubt>;
  /** For a cached task that has ended: how its outputs differ, if another run of it has been at them since. */
  changedOutput?(): string | undefined;
  /** What it leaves for the tasks around it, once it has been decided on. */
  seen?: { isSkipped: boolean; dependencies: Dependencies; check(): Check };
}

/** Why nothing can be said of a task, in words that follow "runs because". */
export interface Doubt {
  doubt: string;
}

/** Each list is sorted, and holds paths from the task's folder. */
export interface Listing {
  /** With the outputs that are edited in place, and without the other outputs. */
  inputs: string[];
  /** Those of the inputs that are known before the task runs. */
  ownInputs: string[];
  /** Looked for when they are first asked for, since a hit in the cache seldom does. */
  outputs(): string[];
  /** Files that a task both reads and writes, as a formatter does. */
  edited: Set<string>;
  /** Modules, manifests and the like, which say what runs. */
  definitions: string[];
}

/** A task's recipe, and the contents of all that it reads. */
export interface Fingerprint {
  plan: Plan;
  recipe: Recipe;
  /** What it turned out to depend on when it last ran, beyond its plan. */
  calls?: Dependencies;
  /** With the definitions. */
  inputs: Snapshot;
  listing: Listing;
}

/** A key, with all that it is made of. */
export interface Key extends Fingerprint {
  /** In hexadecimal, as a remote cache takes it. */
  hash: string;
  /** The lock file and the global inputs of turbo.json, by their paths from the workspace's root. */
  shared: Snapshot[];
  /** Each need's name and hash. */
  needs: [string, string][];
  /** For a need that is not cached: what it made. */
  outputs?: Snapshot;
}

export const nodesByTrail: WeakMap<Trail, Node> = new WeakMap();

/** For a task that has been reached. */
export function nodeOf(trail: Trail): Node {
  const known = nodesByTrail.get(trail);
  if (known) return known;
  const task = trail.task!;
  const scope = trail.scope!;
  const node: Node = {
    task,
    at: { ...positionOf(scope), cwd: folderOf(task, scope) },
    input: scope.call.input,
    rootOptions: scope.call.rootOptions,
    needs: () => trail.needs.filter((need) => need.task !== undefined).map(nodeOf),
    trail,
  };
  nodesByTrail.set(trail, node);
  return node;
}

export function labelOf({ trail }: Node): string {
  return trail?.scope?.output.activity?.label ?? "a task";
}
