// The tree that `outline.ts` makes, and what can be read from it.
import type { FieldStep } from "../tasks/layers.ts";
import type { ParsedOptions } from "../tasks/options.ts";
import type { Hooks, ProjectTasks, Step, Task } from "../tasks/steps.ts";
import type { Environment } from "./environment.ts";
import type { Frame } from "./frames.ts";
import type { Surroundings } from "./identity.ts";
import type { Inliner } from "./scope.ts";

/** Where a step stands: the outline's counterpart of a scope. */
export interface Position extends Surroundings {
  /** Where the project's needs run. */
  base: Surroundings;
  frame: Frame | undefined;
  activeHooks: Hooks[];
  args: string[];
  graph: GraphWalk;
  walk: Walk;
}

/** For one runner and its members. */
interface GraphWalk {
  /** The chain of calls that led to the runner. */
  outside: Frame | undefined;
  bases: Map<ProjectTasks, Surroundings>;
  done: Map<string, Outline>;
}

interface Walk {
  /** Also opens scripts, and the runners that they call. */
  deep: boolean;
  inline?: Inliner;
  /** A run keeps its outline to the end, and has no use for them. */
  keepsPositions?: boolean;
  /** The calls that the walk is inside of. */
  entered: Set<string>;
  /** A step has been passed that may set variables. */
  envMayChange?: boolean;
  /** A function has been passed that may load more tasks. */
  tasksMayChange?: boolean;
}

/** A step with its names resolved. A call appears as the task that it means. */
export interface Outline {
  step: Step;
  project: ProjectTasks;
  cwd: string;
  env: Environment;
  /** The field of its task that it stands in, where that is not `task`. */
  role?: FieldStep["field"];
  children: Outline[];
  /** The key of a named task's identity. */
  key?: string;
  /** A named task's arguments and options. */
  input?: ParsedOptions & { args: string[] };
  /** Where a task's own work begins. */
  position?: Position;
  /** Where this task was outlined before. Its children are only there. */
  sameAs?: Outline;
}

/** The node and all below it, parents first. With `follow`, also below where a repeated task first appeared. */
export function nodesOf(root: Outline, follow = false): Outline[] {
  const seen = new Set<Outline>();
  const stack = [root];
  while (stack.length > 0) {
    const node = stack.pop()!;
    if (seen.has(node)) continue;
    seen.add(node);
    const below = follow && node.sameAs ? [node.sameAs] : node.children;
    for (let index = below.length - 1; index >= 0; index--) stack.push(below[index]);
  }
  return [...seen];
}

export function taskOf({ step }: Outline): Task | undefined {
  return step.kind === "task" ? step.task : undefined;
}

/** A step that cannot be outlined calls none: it will fail before it starts. */
export function callsFunctions(tree: Promise<Outline>): Promise<boolean> {
  const isCode = (node: Outline) => node.step.kind === "function" || taskOf(node)?.schema !== undefined;
  return tree.then((root) => nodesOf(root).some(isCode), () => false);
}
