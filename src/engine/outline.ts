// Walks steps without running them. That checks a run beforehand, and describes it for previews and fingerprints.
import path from "node:path";
import { UserError } from "../tasks/errors.ts";
import { expandPatterns } from "../tasks/lookup.ts";
import type { Registry } from "../tasks/registry.ts";
import type { Call, Command, Group, Runner, Step, Task } from "../tasks/steps.ts";
import { argsOf, cycleError, cyclePath, enterFrame, keyOf, resolveCall } from "./frames.ts";
import { callsFunctions, type Outline } from "./outline-tree.ts";
import { setsSurroundings, surroundingsOf } from "./policies/environment.ts";
import { readInput } from "./policies/input.ts";
import type { Frame, Inliner, RunState, Scope } from "./scope.ts";

interface Position extends Pick<Scope, "cwd" | "env" | "frame" | "inside"> {
  registry: Registry;
  outside?: Frame;
  /** Where needs run. */
  base: Pick<Scope, "cwd" | "env">;
  args: string[];
  walk: Walk;
}

interface Walk {
  /** Also opens scripts, and the runners that they call. */
  deep: boolean;
  inline?: Inliner;
  entered: Set<string>;
  done: Map<string, Outline>;
  /** Takes the outline of each nested runner that has tasks of its own. */
  runners?: RunState["outlines"];
  /** A step has been passed that may set variables. */
  envMayChange?: boolean;
  /** A function has been passed that may load more tasks. */
  tasksMayChange?: boolean;
}

/** Throws at the first unknown name, cycle or bad option. */
export function outline(step: Step, scope: Scope, deep = false): Promise<Outline> {
  return visit(step, startAt(scope, deep));
}

/** `scope` is already the runner's own. A workspace was walked with the run around it, and is not walked again. */
export async function outlineRunner(step: Runner, scope: Scope): Promise<Outline> {
  const { outlines } = scope.run;
  const known = outlines.get(step);
  outlines.delete(step);
  if (known) return known;
  const at = startAt(scope, false);
  at.walk.runners = outlines;
  return await visitRunner(step, at);
}

function newWalk(deep: boolean, inline?: Inliner): Walk {
  return { deep, inline, entered: new Set(), done: new Map() };
}

function startAt({ cwd, env, frame, inside, runner, input, run }: Scope, deep: boolean): Position {
  const walk = newWalk(deep, run.options.inline);
  const base = { cwd: runner.base.cwd, env: runner.base.env };
  return {
    cwd,
    env,
    frame,
    inside,
    base,
    registry: runner.registry,
    outside: runner.base.frame,
    args: input.args,
    walk,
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
    case "task":
      return await visitTask(step.task, { args: step.args ?? [] }, at);
    case "runner": {
      const node = await visitRunner(step, enterRunner(step, at));
      if (step.registry) walk.runners?.set(step, node);
      return node;
    }
    case "deferred":
      return walk.deep
        ? visit(await step.expand({ cwd: at.cwd, env: at.env.all(), args: at.args }), at)
        : leaf(step, at);
    case "command":
      return walk.deep ? visitCommand(step, at) : leaf(step, at);
    default:
      walk.tasksMayChange ||= step.kind === "function" && /\bload\w*\)?\s*\(/.test(String(step.fn));
      walk.envMayChange ||= step.kind === "function" || step.kind === "env";
      return leaf(step, at);
  }
}

function leaf(step: Step, { cwd, env }: Position): Outline {
  return { step, cwd, env, children: [] };
}

function isNotFound(error: unknown): error is UserError {
  return error instanceof UserError && error.code === "TASK_NOT_FOUND";
}

async function visitNames(step: Call | Group, at: Position): Promise<Outline> {
  const given = step.kind === "call" ? [step] : step.steps;
  const steps = await expandPatterns(at.registry, given);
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
    registry: at.registry,
    callsFunctions: (inner) => callsFunctions(visit(inner, { ...at, walk: newWalk(false) })),
  });
  return { ...leaf(command, at), children: nested ? [await visit(nested, at)] : [] };
}

/** A nested runner runs its needs afresh. */
function enterRunner(step: Runner, at: Position): Position {
  const env = at.env.with(step.registry?.settings.env).with(step.env);
  const walk = { ...at.walk, done: new Map() };
  return {
    ...at,
    walk,
    registry: step.registry ?? at.registry,
    env,
    base: { cwd: at.cwd, env },
    outside: at.frame,
    args: [],
  };
}

async function visitRunner(step: Runner, at: Position): Promise<Outline> {
  const hooks = step.registry?.settings.hooks ?? {};
  const node = leaf(step, at);
  if (hooks.before) node.children.push(await visitAs("before", hooks.before, at));
  node.children.push(await visit(step.step, at));
  if (hooks.after) node.children.push(await visitAs("after", hooks.after, at));
  if (hooks.onError) node.children.push(await visitAs("onError", hooks.onError, at));
  return node;
}

async function visitCall(call: Call, at: Position): Promise<Outline> {
  const entry = await resolveCall(call, at.registry, at.frame, at.outside).catch((error) => {
    const caller = at.frame !== at.outside && isNotFound(error);
    throw caller ? new UserError(`In task "${at.frame!.name}": ${error.message}`, error.code) : error;
  });
  if (entry) return await visitTask(entry.task(), call, call.once ? { ...at, ...at.base } : at);
  return call.otherwise ? visit(call.otherwise, at) : leaf(call, at);
}

async function visitTask(task: Task, call: Pick<Call, "args" | "rest">, outer: Position): Promise<Outline> {
  const { walk, registry } = outer;
  const args = task.name ? argsOf(call) : outer.args;
  const frame = task.name ? enterFrame(registry, task, args, outer.frame) : outer.frame;
  const key = task.name ? keyOf(frame!) : undefined;
  // An env file may be written by an earlier step, so it is read only when the task runs.
  const { cwd, env } = setsSurroundings(task)
    ? surroundingsOf({ ...task, envFile: undefined }, outer, registry)
    : outer;
  const children: Outline[] = [];
  const node: Outline = { step: { kind: "task", task, args }, cwd, env, children, key };
  if (key && walk.entered.has(key)) throw cycleError(cyclePath(frame!));
  if (key && walk.done.has(key)) return { ...node, sameAs: walk.done.get(key) };
  walk.envMayChange ||= task.envFile !== undefined;

  const around = task.around?.filter((hooks) => !outer.inside?.includes(hooks)) ?? [];
  const inside = around.length > 0 ? [...outer.inside ?? [], ...around] : outer.inside;
  const at = { ...outer, cwd, env, frame, args, inside };
  const opening: Outline[] = [];
  for (const { before } of around) if (before) opening.push(await visitAs("before", before, at));

  if (key) walk.entered.add(key);
  if (task.needs) children.push(await visitAs("needs", task.needs, at));
  if (task.dep) children.push(await visitAs("dep", task.dep, at));
  children.push(...opening);
  const input = task.name ? readInput(task, call, registry) : undefined;
  if (input && task.schema && !walk.envMayChange) {
    await (await import("./policies/schema.ts")).validate(task, input, at.env.all());
  }
  if (task.before) children.push(await visitAs("before", task.before, at));
  children.push(await visit(task.body, at));
  if (task.after) children.push(await visitAs("after", task.after, at));
  if (task.onError) children.push(await visitAs("onError", task.onError, at));
  if (task.finally) children.push(await visitAs("finally", task.finally, at));
  if (key) {
    walk.entered.delete(key);
    walk.done.set(key, node);
  }
  for (const { after } of around) if (after) children.push(await visitAs("after", after, at));
  for (const { onError } of around) if (onError) children.push(await visitAs("onError", onError, at));
  return node;
}

async function visitAs(role: string, step: Step, at: Position): Promise<Outline> {
  return Object.assign(await visit(step, at), { role });
}
