// Entering another member of the workspace: its own folder, variables and hooks, in the same graph.
import { type Outcome, STOPPED } from "../tasks/events.ts";
import type { Hooks, ProjectTasks } from "../tasks/steps.ts";
import { unlessAborted } from "./abort.ts";
import { Environment } from "./environment.ts";
import { contain, report } from "./guard.ts";
import { withHooks } from "./policies/hooks.ts";
import type { Graph, MemberState, Scope, Work } from "./scope.ts";

/** Made from the environment that xrun was started in, so that it holds nothing of another member's. */
export function memberEnvironment({ membership }: ProjectTasks): Environment {
  const { inherited, own } = membership!.variables();
  return Environment.copyOf(inherited).with(own);
}

export function memberState(project: ProjectTasks, graph: Graph): MemberState {
  const known = graph.members.get(project);
  if (known) return known;
  const { top } = graph;
  const base: Scope = {
    ...top,
    runner: { ...top.runner, stop: () => top.runner.stop() },
    project,
    cwd: project.root,
    followsProcess: project.currentFolder !== undefined,
    env: memberEnvironment(project),
    output: { ...top.output, display: { ...top.output.display, member: project.membership!.labelOf } },
    slots: graph.memberSlots,
  };
  base.runner.base = base;
  const state = { base };
  graph.members.set(project, state);
  return state;
}

/** Runs work in the member's own folder and variables, once its `before` hook has run. */
export async function inMember(project: ProjectTasks, caller: Scope, work: Work): Promise<Outcome> {
  if (project === caller.project) return work(caller);
  const { base } = memberState(project, caller.runner.graph);
  const scope: Scope = {
    ...caller,
    runner: base.runner,
    project,
    cwd: base.cwd,
    followsProcess: base.followsProcess,
    env: base.env,
    output: { ...caller.output, display: base.output.display },
  };
  const opened = project.settings.hooks.before && await openProject(scope);
  return opened && opened.status !== "ok" ? opened : work(scope);
}

/** Runs the project's `before` hook, or waits for the one run of it. */
export async function openProject(scope: Scope): Promise<Outcome | undefined> {
  const { hooks } = scope.project.settings;
  if (!hooks.before || scope.call.activeHooks.includes(hooks)) return undefined;
  const state = memberState(scope.project, scope.runner.graph);
  state.opening ??= contain(insideHooks(hooks, scope), (inner) => inner.run.execute(hooks.before!, inner));
  return report(scope.guard, await unlessAborted(scope.signal, state.opening) ?? STOPPED);
}

/** Runs the `after` or `onError` hook of each member that only others' needs have entered. */
export async function closeMembers(graph: Graph, outcome: Outcome): Promise<Outcome> {
  let result = outcome;
  for (const [project, { base, closesItself }] of graph.members) {
    if (closesItself) continue;
    const { hooks } = project.settings;
    const ended = Promise.resolve(result);
    result = await withHooks({ ...hooks, before: undefined }, insideHooks(hooks, base), () => ended);
  }
  return result;
}

function insideHooks(hooks: Hooks, scope: Scope): Scope {
  return { ...scope, call: { ...scope.call, activeHooks: [...scope.call.activeHooks, hooks] } };
}
