// Walks steps without running them. That checks a run beforehand, and describes it for previews and fingerprints.
import path from "node:path";
import { warmUp } from "../host/mod.ts";
import { UserError } from "../tasks/errors.ts";
import { expandNames, mayExpand } from "../tasks/expand.ts";
import { closingOf, type FieldStep, type LayerName, layersOf, openingOf, stepsIn } from "../tasks/layers.ts";
import type { Call, Command, FunctionStep, Group, ProjectTasks, Runner, Step, Task } from "../tasks/steps.ts";
import { argsOf, callKeyOf, cycleError, cyclePath, enterFrame, type Frame } from "./frames.ts";
import { identify, type Surroundings } from "./identity.ts";
import { memberEnvironment } from "./members.ts";
import { callsFunctions, type Outline, type Position } from "./outline-tree.ts";
import { surroundingsOf } from "./policies/environment.ts";
import { readInput } from "./policies/input.ts";
import { resolveCall } from "./resolve.ts";
import type { Scope, TaskInput } from "./scope.ts";

/** From this many tasks on, the engine's own code is worth compiling. */
const LARGE_GRAPH = 300;

/** Throws at the first unknown name, cycle or bad option. */
export function outline(step: Step, scope: Scope, deep = false): Promise<Outline> {
  const at = positionOf(scope, deep);
  at.walk.keepsPositions = true;
  return visit(step, at);
}

/** `scope` is already the runner's own. */
export function outlineRunner(step: Runner, scope: Scope): Promise<Outline> {
  return visitRunner(step, positionOf(scope));
}

/** A deep outline that owes nothing to the walk which came to `at`. */
export function outlineAt(step: Step, at: Position): Promise<Outline> {
  const walk = { deep: true, inline: at.walk.inline, entered: new Set<string>() };
  return visit(step, { ...at, graph: { ...at.graph, done: new Map() }, walk });
}

export function positionOf({ project, cwd, env, call, runner, run }: Scope, deep = false): Position {
  const top = runner.graph?.top ?? runner.base;
  const bases = new Map<ProjectTasks, Surroundings>([[top.project, top], [project, runner.base]]);
  return {
    project,
    cwd,
    env,
    base: runner.base,
    frame: call.frame,
    activeHooks: call.activeHooks,
    args: call.input.args,
    graph: { outside: top.call.frame, bases, done: new Map() },
    walk: { deep, inline: run.options.inline, entered: new Set() },
  };
}

async function visit(step: Step, at: Position): Promise<Outline> {
  const { walk } = at;
  switch (step.kind) {
    case "call":
    case "series":
    case "parallel":
      try {
        return await visitNames(step, at);
      } catch (error) {
        if (walk.tasksMayChange && isNotFound(error)) return leaf(step, at);
        throw error;
      }
    case "task": {
      const call = { args: step.args ?? [] };
      const frame = step.task.name ? enterFrame(at.project, step.task, call.args, at.frame) : undefined;
      return frame ? visitNamedTask(step.task, call, frame, at) : visitTask(step.task, undefined, at);
    }
    case "runner":
      return visitRunner(step, step.isMember ? enterMember(step.project!, at) : enterRunner(step, at));
    case "deferred":
      if (!walk.deep) return leaf(step, at);
      return visit(await step.expand({ cwd: at.cwd, env: at.env.all(), args: at.args }), at);
    case "command":
      return walk.deep ? visitCommand(step, at) : leaf(step, at);
    default:
      walk.tasksMayChange ||= step.kind === "function" && mayLoadTasks(step);
      walk.envMayChange ||= step.kind === "function" || step.kind === "env";
      return leaf(step, at);
  }
}

/** Only decides whether an unknown name is refused before the run, or when the run reaches it. */
function mayLoadTasks({ fn }: FunctionStep): boolean {
  return /\bload\w*\)?\s*\(/.test(String(fn));
}

function leaf(step: Step, { project, cwd, env }: Position): Outline {
  return { step, project, cwd, env, children: [] };
}

function isNotFound(error: unknown): error is UserError {
  return error instanceof UserError && error.code === "TASK_NOT_FOUND";
}

async function visitNames(step: Call | Group, at: Position): Promise<Outline> {
  const given = step.kind === "call" ? [step] : step.steps;
  const steps = given.some(mayExpand) ? await expandNames(at.project, given) : given;
  if (step.kind === "call" && steps === given) return await visitCall(step, at);
  const node = leaf(step.kind === "call" ? { kind: "parallel", steps } : step, at);
  for (const member of steps) node.children.push(await visit(member, at));
  return node;
}

async function visitCommand(step: Command, outer: Position): Promise<Outline> {
  const command = step.takesArgs ? { ...step, args: [...step.args ?? [], ...outer.args] } : step;
  const at = { ...outer, cwd: path.resolve(outer.cwd, step.cwd ?? ""), env: outer.env.with(step.env) };
  const nested = await at.walk.inline?.(command, {
    cwd: at.cwd,
    env: at.env.all(),
    project: at.project,
    callsFunctions: (inner) => callsFunctions(visit(inner, { ...at, walk: { deep: false, entered: new Set() } })),
  });
  return { ...leaf(command, at), children: nested ? [await visit(nested, at)] : [] };
}

/** A nested runner runs its needs afresh. */
function enterRunner(step: Runner, at: Position): Position {
  const project = step.project ?? at.project;
  const base = { project, cwd: at.cwd, env: at.env.with(step.project?.settings.env).with(step.env) };
  const graph = { outside: at.frame, bases: new Map([[project, base]]), done: new Map() };
  return { ...at, ...base, base, graph, activeHooks: [], args: [] };
}

function enterMember(project: ProjectTasks, at: Position): Position {
  if (project === at.project) return at;
  const { bases } = at.graph;
  if (!bases.has(project)) bases.set(project, { project, cwd: project.root, env: memberEnvironment(project) });
  return atBase({ ...at, base: bases.get(project)! });
}

function atBase(at: Position): Position {
  const { project, cwd, env } = at.base;
  return { ...at, project, cwd, env };
}

async function visitRunner(step: Runner, at: Position): Promise<Outline> {
  const hooks = step.project?.settings.hooks ?? {};
  const node = leaf(step, at);
  await visitFields(stepsIn(hooks, "before"), node, at);
  node.children.push(await visit(step.step, at));
  await visitFields(stepsIn(hooks, "after", "onError"), node, at);
  return node;
}

async function visitCall(given: Call, caller: Position): Promise<Outline> {
  const { project, frame, graph } = caller;
  const resolved = await resolveCall(given, { project, frame, outside: graph.outside }).catch((error) => {
    const namesCaller = frame !== graph.outside && !given.named && isNotFound(error);
    throw namesCaller ? new UserError(`In task "${frame!.name}": ${error.message}`, error.code) : error;
  });
  if (!resolved) return given.otherwise ? visit(given.otherwise, caller) : leaf(given, caller);
  const at = enterMember(given.project ?? project, caller);
  return visitNamedTask(resolved.task, resolved.call, resolved.frame, given.once ? atBase(at) : at);
}

async function visitNamedTask(
  task: Task,
  call: Pick<Call, "args" | "rest">,
  frame: Frame,
  outer: Position,
): Promise<Outline> {
  const { walk, graph } = outer;
  const args = argsOf(call);
  const { key } = identify(task, args, outer, outer.base.env);
  // A namespace's hook may call the task that it wraps, which is then not wrapped again.
  const callKey = `${callKeyOf(frame)}\0${outer.activeHooks.length}`;
  if (walk.entered.has(callKey)) throw cycleError(cyclePath(frame));
  const earlier = graph.done.get(key);
  if (earlier) return { ...earlier, children: [], role: undefined, sameAs: earlier };

  walk.entered.add(callKey);
  const input = readInput(task, call, outer.project);
  const node = await visitTask(task, input, { ...outer, frame, args: input.args });
  walk.entered.delete(callKey);
  node.key = key;
  graph.done.set(key, node);
  if (graph.done.size === LARGE_GRAPH) warmUp("large graph");
  return node;
}

/** Goes in through the task's layers to its body, and out again, as the run does. */
async function visitTask(given: Task, input: TaskInput | undefined, outer: Position): Promise<Outline> {
  const around = given.around?.filter((hooks) => !outer.activeHooks.includes(hooks));
  const task = around ? { ...given, around } : given;
  const node = leaf({ kind: "task", task: given, args: outer.args }, outer);
  const closings: [FieldStep[], Position][] = [];
  let at = outer;
  for (const layer of layersOf(task)) {
    at = enterLayer(layer, task, at);
    if (layer === "schema" && input && !at.walk.envMayChange) {
      await (await import("./policies/schema.ts")).validate(task, input, at.env.all());
    }
    await visitFields(openingOf(task, layer), node, at);
    closings.unshift([closingOf(task, layer), at]);
  }
  node.input = input;
  if (at.walk.keepsPositions) node.position = around ? { ...at, activeHooks: outer.activeHooks } : at;
  node.cwd = at.cwd;
  node.env = at.env;
  node.children.push(await visit(task.body, at));
  for (const [steps, position] of closings) if (steps.length > 0) await visitFields(steps, node, position);
  return node;
}

function enterLayer(layer: LayerName, task: Task, at: Position): Position {
  if (layer === "namespaceHooks") return { ...at, activeHooks: [...at.activeHooks, ...task.around!] };
  if (layer !== "environment") return at;
  // An env file may be written by an earlier step, so it is read only when the task runs.
  at.walk.envMayChange ||= task.envFile !== undefined;
  return { ...at, ...surroundingsOf({ ...task, envFile: undefined }, at) };
}

async function visitFields(steps: FieldStep[], parent: Outline, at: Position): Promise<void> {
  for (const { field, step } of steps) {
    const node = await visit(step, at);
    node.role = field;
    parent.children.push(node);
  }
}
