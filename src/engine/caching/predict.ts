// Whether the tasks of an outline would hit, as things are now. Nothing is run, restored or recorded.
import { isCached } from "../../tasks/layers.ts";
import { enterFrame } from "../frames.ts";
import { memberEnvironment } from "../members.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { surroundingsOf } from "../policies/environment.ts";
import type { Graph, Scope, Trail } from "../scope.ts";
import { newTrail } from "../trail.ts";
import { type Candidate, firstCandidate, secondCandidate } from "./candidates.ts";
import { subjectOf } from "./key.ts";
import { markImagined, publish } from "./needs.ts";
import { sessionOf } from "./session.ts";

export interface Prediction {
  /** Undefined where it is not fully known. */
  key?: string;
  hit: boolean;
}

/** For each cached task. `root` is the scope that `plan`, the outline of a whole run, was made in. */
export async function predictHits(plan: Outline, root: Scope): Promise<Map<Outline, Prediction>> {
  const graph = { round: { enders: [] } } as unknown as Graph;
  const runner = { ...root.runner, graph };
  graph.top = { ...root, runner, project: plan.project, cwd: plan.cwd, env: plan.env };

  const predictions = new Map<Outline, Promise<Prediction>>();
  const trails = new Map<Outline, Promise<Trail>>();
  const trailOf = (node: Outline): Promise<Trail> => {
    if (!trails.has(node)) trails.set(node, imagine(node));
    return trails.get(node)!;
  };
  const imagine = async (node: Outline): Promise<Trail> => {
    // A long chain of needs must not use up the stack.
    await undefined;
    const before = node.children.filter(({ role }) => role === "needs" || role === "dep");
    const trail = { ...newTrail(), task: taskOf(node), hasBegun: true };
    trail.needs = await Promise.all(before.flatMap(nearestTasks).map(trailOf));
    markImagined(trail);
    try {
      trail.scope = scopeOf(node, trail, graph.top);
      if (isCached(trail.task!)) predictions.set(node, (await predict(trail)).answer);
    } catch {
      trail.scope ??= { ...graph.top, project: node.project };
      publish(trail, { doubt: "its key is not fully known" });
    }
    return trail;
  };

  const cached = nodesOf(plan).filter((node) => !node.sameAs && taskOf(node) && isCached(taskOf(node)!));
  await Promise.all(cached.map(trailOf));
  const answers = await Promise.all(cached.map((node) => predictions.get(node) ?? { hit: false }));
  for (const end of graph.round.enders) await end();
  return new Map(cached.map((node, index) => [node, answers[index]]));
}

/** Resolves once the task's key is known, which may be long before a server has answered. */
async function predict(trail: Trail): Promise<{ answer: Promise<Prediction> }> {
  const { cache } = sessionOf(trail.scope!);
  const first = await firstCandidate(await subjectOf(trail.task!, trail.scope!), trail);
  const isKnownHere = first.parts.subject.earlier?.key === first.key;
  const chosen: Candidate = isKnownHere ? first : await secondCandidate(first) ?? first;
  publish(trail, { ...chosen, isCached: true });
  return { answer: cache.has(chosen.key).then((source) => ({ key: chosen.key, hit: source !== undefined })) };
}

function nearestTasks(given: Outline): Outline[] {
  const node = given.sameAs ?? given;
  return taskOf(node)?.name ? [node] : node.children.flatMap(nearestTasks);
}

/** The scope in which the task's own work would begin. Throws where an env file cannot be read. */
function scopeOf(node: Outline, trail: Trail, top: Scope): Scope {
  const task = taskOf(node)!;
  const { project, input = top.call.input } = node;
  const baseEnv = project === top.project || !project.membership ? top.env : memberEnvironment(project);
  const base = { ...top, project, cwd: project.root, env: baseEnv };
  const frame = enterFrame(project, task, input.args, top.call.frame);
  return {
    ...base,
    // An outline reads no env file.
    ...(task.envFile ? surroundingsOf(task, node) : { cwd: node.cwd, env: node.env }),
    runner: { ...top.runner, base },
    call: { frame, input, rootOptions: input.options, activeHooks: [], trail },
  };
}
