// What the Log holds of a task, and under which names.
import path from "node:path";
import { hashText } from "../../project/files/files.ts";
import { Snapshot } from "../../project/files/snapshot.ts";
import { fullName } from "../../tasks/steps.ts";
import { identify } from "../identity.ts";
import { type Dependencies, fromStored, toStored } from "./dependencies.ts";
import type { Entry } from "./log.ts";
import type { Node } from "./node.ts";
import { hashPortably, type Recipe } from "./recipe.ts";

/** A task as it is now, or as it was at its last success. */
export interface TaskRecord {
  recipe: Recipe;
  calls?: Dependencies;
  inputs: Snapshot;
  /** For a task that is skipped while it is fresh. */
  outputs?: Snapshot;
  /** The run wrote files that it also reads, so only a second run that leaves the same makes the task fresh. */
  unconfirmed?: boolean;
  /** For a cached task. No hit rests on the rest, which only explains a miss: hashes, by name. */
  key?: string;
  variables?: Record<string, string>;
  shared?: Record<string, string>;
  needs?: Record<string, string>;
}

export interface Names {
  /** The same for all arguments and variables, since those runs write the same outputs. */
  task: string;
  record: string;
}

/** `root` is the folder that holds the Log. */
export function namesOf(node: Node, root: string): Names {
  const { name, folder, args, variables } = identityOf(node, root, node.at.frame?.id.replace(root, ""));
  const task = fileName(node.task.name, folder === "" ? name : [name, folder]);
  if (args.length === 0 && variables === undefined) return { task, record: task };
  return { task, record: fileName(node.task.name, [name, args, folder, variables]) };
}

/** `caller` tells apart the tasks that have no name. */
export function identityOf({ task, at, input }: Node, root: string, caller: string | undefined) {
  const identity = identify(task, input.args, at, at.base.env);
  const own = task.name ? fullName(task) : JSON.stringify([caller, task.inputs, task.outputs]);
  // Only declared outputs can show that a run with other arguments or variables has not undone this one.
  const variables = task.outputs ? identity.variables.filter(([each]) => !Object.hasOwn(task.env ?? {}, each)) : [];
  return {
    name: identity.project === root ? own : `${path.relative(root, identity.project)}#${own}`,
    folder: path.relative(root, at.cwd),
    args: task.outputs ? identity.args : [],
    variables: variables.length > 0 ? hashPortably(variables, at.project) : undefined,
  };
}

/** Safe on every system, and still tells a person which task it is. */
export function fileName(task: string, identity: unknown): string {
  return `${task.replace(/[^\w-]+/g, "_").slice(0, 40)}-${hashText(JSON.stringify(identity)).slice(0, 12)}`;
}

/** `cwd` is the task's folder. The Log's sums vouch for the form. */
export function recordIn(entry: Entry | undefined, cwd: string): TaskRecord | undefined {
  if (!entry?.json) return undefined;
  const stored = JSON.parse(entry.json);
  return {
    ...stored,
    calls: stored.calls && fromStored(stored.calls, cwd),
    inputs: Snapshot.fromStored(stored.inputs),
    outputs: stored.outputs && Snapshot.fromStored(stored.outputs),
  };
}

export function storedRecord(record: TaskRecord, cwd: string): TaskRecord {
  return { ...record, calls: record.calls && toStored(record.calls, cwd) };
}
