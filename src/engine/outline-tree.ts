// The tree that `outline.ts` makes, and what can be read from it.
import { isOnlyNeeds, type Step, type Task } from "../tasks/steps.ts";
import type { Environment } from "./environment.ts";

/** A step with its names resolved. A call appears as the task that it means. */
export interface Outline {
  step: Step;
  cwd: string;
  env: Environment;
  /** The field of its task that it stands in, where that is not `task`. */
  role?: string;
  children: Outline[];
  /** Identifies a named task with its arguments. */
  key?: string;
  /** Where this task was outlined before. Its children are only there. */
  sameAs?: Outline;
}

/** The node and all below it, parents first. With `follow`, also below where a repeated task first appeared. */
export function nodesOf(root: Outline, follow = false): Outline[] {
  const seen = new Set<Outline>();
  for (const stack = [root]; stack.length > 0;) {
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

/** For each service, the `needs` that name it. */
export function serviceDependents(nodes: Outline[]): Map<string, Set<Step>> {
  const dependents = new Map<string, Set<Step>>();
  const members = (node: Outline): Outline[] =>
    taskOf(node) && !isOnlyNeeds(taskOf(node)!) ? [node] : (node.sameAs ?? node).children.flatMap(members);
  for (const node of nodes.filter((each) => taskOf(each) && !isOnlyNeeds(taskOf(each)!))) {
    for (const need of node.children.filter(({ role }) => role === "needs").flatMap(members)) {
      if (taskOf(need)!.ready) {
        dependents.set(need.key!, (dependents.get(need.key!) ?? new Set()).add(taskOf(node)!.needs!));
      }
    }
  }
  return dependents;
}

/** A step that cannot be outlined calls none: it will fail before it starts. */
export function callsFunctions(tree: Promise<Outline>): Promise<boolean> {
  const isCode = (node: Outline) => node.step.kind === "function" || taskOf(node)?.schema !== undefined;
  return tree.then((root) => nodesOf(root).some(isCode), () => false);
}
