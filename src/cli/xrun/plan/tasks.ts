// The plan as a graph: each task once, with the tasks that it waits for.
import { nodesOf, type Outline, taskOf } from "../../../engine/outline-tree.ts";
import { describeStep } from "../../../output/listing.ts";
import { showCommand } from "../../../process/quote.ts";
import { shortName } from "../../../tasks/registry.ts";
import { ROOT_ID } from "../../../tasks/shared-fields.ts";
import { NOTHING } from "../../../tasks/steps.ts";

export interface PlannedTask {
  node: Outline;
  /** `package#task`. */
  id: string;
  package: string;
  task: string;
  command: string | undefined;
  /** What must have ended, or be ready, before it starts. */
  needs: Set<PlannedTask>;
  /** What it runs as a part of itself. */
  calls: Set<PlannedTask>;
}

/** Parents come before what they need. */
export function plannedTasks(plan: Outline): PlannedTask[] {
  const nodes = nodesOf(plan);
  const planned = new Map(nodes.filter((node) => isTask(node) && !node.sameAs).map((node) => [node, describe(node)]));
  const nearestTasks = nearestFinder(planned);
  for (const [node, { needs, calls }] of planned) {
    for (const child of node.children) {
      const edges = child.role === "needs" || child.role === "dep" ? needs : calls;
      for (const task of nearestTasks(child)) edges.add(task);
    }
  }
  // Members that wait for the whole of other members.
  for (const { step, children } of nodes) {
    if (step.kind !== "parallel" || !step.waitsFor) continue;
    const awaitedBy = (index: number): PlannedTask[] =>
      step.waitsFor![index].flatMap((other) => {
        const tasks = nearestTasks(children[other]);
        return tasks.length > 0 ? tasks : awaitedBy(other);
      });
    for (const [index, child] of children.entries()) {
      for (const task of nearestTasks(child)) for (const awaited of awaitedBy(index)) task.needs.add(awaited);
    }
  }
  return [...planned.values()];
}

/** Not a member's own row, and not a placeholder, whose edges go through it. */
function isTask(node: Outline): boolean {
  return node.key !== undefined && taskOf(node)!.namespace !== undefined && !taskOf(node)!.isPlaceholder;
}

function nearestFinder(planned: Map<Outline, PlannedTask>): (node: Outline) => PlannedTask[] {
  const known = new Map<Outline, PlannedTask[]>();
  const nearestTasks = (given: Outline): PlannedTask[] => {
    const node = given.sameAs ?? given;
    if (planned.has(node)) return [planned.get(node)!];
    if (!known.has(node)) known.set(node, [...new Set(node.children.flatMap(nearestTasks))]);
    return known.get(node)!;
  };
  return nearestTasks;
}

function describe(node: Outline): PlannedTask {
  const task = shortName(taskOf(node)!);
  const member = node.project.membership?.id ?? ROOT_ID;
  const id = `${member}#${task}`;
  return { node, id, package: member, task, command: commandOf(node), needs: new Set(), calls: new Set() };
}

function commandOf(node: Outline): string | undefined {
  const { name, namespace, body } = taskOf(node)!;
  if (body === NOTHING) return undefined;
  const args = node.step.kind === "task" ? node.step.args : [];
  const script = node.project.find(namespace!)?.entries.get(name)?.script;
  if (script !== undefined) return showCommand(script, args);
  return body.kind === "command" ? showCommand(body.text, args) : describeStep(body);
}
