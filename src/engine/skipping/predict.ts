// What would be decided for the tasks of an outline, as things are now. Nothing is run, restored or recorded.
import { isCached, layersOf } from "../../tasks/layers.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { surroundingsOf } from "../policies/environment.ts";
import { NO_INPUT } from "../policies/input.ts";
import type { Scope } from "../scope.ts";
import { CachedTask } from "./cached.ts";
import { decide, type Decision } from "./decide.ts";
import { recordOf } from "./key.ts";
import type { Doubt, Key, Node } from "./node.ts";
import { factsOf } from "./policy.ts";
import { RecordedTask } from "./recorded.ts";
import type { TaskRecord } from "./records.ts";
import { type Session, Sessions } from "./session.ts";

export interface Prediction {
  decision: Decision;
  /** For a cached task whose key is fully known. */
  key?: TaskRecord;
}

/** `root` is the scope that `plan`, the outline of a whole run, was made in. */
export async function predict(plan: Outline, root: Scope): Promise<Map<Outline, Prediction>> {
  const sessions = new Sessions(root.run);
  const top = { ...root, env: plan.env };
  const nodes = new Map<Outline, Node>();
  const nodeFor = (outline: Outline): Node => {
    if (!nodes.has(outline)) nodes.set(outline, toNode(outline, nodeFor));
    return nodes.get(outline)!;
  };

  const skippable = nodesOf(plan).filter((outline) => !outline.sameAs && canBeSkipped(outline));
  // Each task finds the keys of its needs under way by the time that it asks for them.
  const predictions = skippable.map((outline) => predictOne(nodeFor(outline), sessions.of(outline.project, top)));
  const answers = await Promise.all(predictions);
  await sessions.close();
  return new Map(skippable.map((outline, index) => [outline, answers[index]]));
}

function canBeSkipped(outline: Outline): boolean {
  const task = taskOf(outline);
  return task !== undefined && layersOf(task).some((layer) => layer === "cache" || layer === "freshness");
}

async function predictOne(node: Node, opening: Promise<Session>): Promise<Prediction> {
  if (!isCached(node.task)) return { decision: decide(await factsOf(new RecordedTask(node, await opening))) };
  let handOn!: (key: Key | Doubt) => void;
  node.key = new Promise((resolve) => handOn = resolve);
  const keeper = new CachedTask(node, await opening);
  const decision = decide(await factsOf(keeper));
  handOn(keeper.key ?? { doubt: "its key is not fully known" });
  return { decision, key: keeper.key && recordOf(keeper.key) };
}

function toNode(outline: Outline, nodeFor: (outline: Outline) => Node): Node {
  const task = taskOf(outline)!;
  const input = outline.input ?? { ...NO_INPUT, args: outline.position!.args };
  const before = outline.children.filter(({ role }) => role === "needs" || role === "dep");
  const needs = () => before.flatMap(nearestTasks).map(nodeFor);
  const node: Node = { task, at: outline.position!, input, rootOptions: input.options, needs };
  try {
    // An outline reads no env file.
    if (task.envFile) node.at = { ...node.at, ...surroundingsOf(task, node.at) };
  } catch {
    // Then its recipe has no text for the file, and so is none that has run.
  }
  return node;
}

function nearestTasks(given: Outline): Outline[] {
  const outline = given.sameAs ?? given;
  return taskOf(outline)?.name ? [outline] : outline.children.flatMap(nearestTasks);
}
