// Tells a member's process when the plan holds no further call of its functions, so that it may be let go.
import type { FunctionStep, ProjectTasks } from "../../tasks/steps.ts";
import type { Outline } from "../outline-tree.ts";
import type { Graph, Scope } from "../scope.ts";
import { remoteFunctions } from "./port.ts";

type Remaining = Map<ProjectTasks, FunctionStep["fn"][]>;

const plans = new WeakMap<Graph, Outline>();
const remainingCalls = new WeakMap<Graph, Remaining>();

export function notePlan(graph: Graph, plan: Outline): void {
  plans.set(graph, plan);
}

export function strikeFromPlan({ fn }: FunctionStep, { runner: { graph }, project }: Scope): void {
  const remote = remoteFunctions.get(fn);
  const plan = plans.get(graph);
  if (!remote || !plan) return;
  if (!remainingCalls.has(graph)) remainingCalls.set(graph, plannedCalls(plan));
  const remaining = remainingCalls.get(graph)!.get(project) ?? [];
  const index = remaining.indexOf(fn);
  // One that the plan does not show was asked for by a function that is still under way.
  if (index < 0) return;
  remaining.splice(index, 1);
  if (remaining.length === 0) remote.release();
}

function plannedCalls(plan: Outline): Remaining {
  const calls: Remaining = new Map();
  const nodes = [plan];
  for (const { step, project, role, children } of nodes) {
    if (role === "onError") continue;
    if (step.kind === "function") calls.set(project, [...calls.get(project) ?? [], step.fn]);
    for (const child of children) nodes.push(child);
  }
  return calls;
}
