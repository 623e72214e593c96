// Walks steps without running them. That checks a run beforehand, and describes it for previews and fingerprints.
import path from "node:path";
import { UserError } from "../tasks/errors.ts";
import { expandPatterns } from "../tasks/lookup.ts";
import type { Registry } from "../tasks/registry.ts";
import { type Call, type Hooks, isOnlyNeeds, type Runner, type Step, type Task } from "../tasks/steps.ts";
import { argsOf, cycleError, cyclePath, enterFrame, keyOf, resolveCall } from "./frames.ts";
import { surroundingsOf } from "./policies/environment.ts";
import { readInput } from "./policies/input.ts";
import type { Frame, Inliner, Scope } from "./scope.ts";

/** A step with its names resolved. A call appears as the task that it means. */
export interface Outline extends Pick<Scope, "cwd" | "env"> {
  step: Step;
  /** The field of its task that it stands in, where that is not `task`. */
  role?: string;
  children: Outline[];
  /** Identifies a named task with its arguments. */
  key?: string;
  /** Where this task was outlined before. Its children are only there. */
  sameAs?: Outline;
}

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
  /** A step has been passed that may set variables. */
  envMayChange?: boolean;
  /** A function has been passed that may load more tasks. */
  tasksMayChange?: boolean;
}

/** Throws at the first unknown name, cycle or bad option. */
export function outline(step: Step, scope: Scope, deep = false): Promise<Outline> {
  return visit(step, startAt(scope, deep));
}

/** `scope` is already the runner's own. */
export function outlineRunner(step: Runner, scope: Scope, deep = false): Promise<Outline> {
  return visitRunner(step, startAt(scope, deep));
}

/** The node and all below it, parents first. With `follow`, also below where a repeated task first appeared. */
export function* nodesOf(root: Outline, follow = false): Generator<Outline> {
  const seen = new Set<Outline>();
  for (const stack = [root]; stack.length > 0;) {
    const node = stack.pop()!;
    if (seen.has(node)) continue;
    seen.add(node);
    yield node;
    for (const child of (follow && node.sameAs ? [node.sameAs] : node.children).toReversed()) stack.push(child);
  }
}

export function taskOf({ step }: Outline): Task | undefined {
  return step.kind === "task" ? step.task : undefined;
}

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
  return tree.then((root) => [...nodesOf(root)].some(isCode), () => false);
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
  const node: Outline = { step, cwd: at.cwd, env: at.env, children: [] };
  switch (step.kind) {
    case "call":
    case "series":
    case "parallel":
      try {
        const steps = await expandPatterns(at.registry, step.kind === "call" ? [step] : step.steps);
        if (step.kind === "call") {
          return await (steps.length === 1 && steps[0] === step
            ? visitCall(step, at, node)
            : visit({ kind: "parallel", steps }, at));
        }
        for (const member of steps) node.children.push(await visit(member, at));
      } catch (error) {
        if (!walk.tasksMayChange || !(error instanceof UserError) || error.code !== "TASK_NOT_FOUND") throw error;
      }
      return node;
    case "task":
      return visitTask(step.task, { args: step.args ?? [] }, at);
    case "runner": {
      const registry = step.registry ?? at.registry;
      const env = at.env.with(step.registry?.settings.env).with(step.env);
      // It runs its needs afresh.
      const own = { ...walk, done: new Map() };
      return visitRunner(step, {
        ...at,
        walk: own,
        registry,
        env,
        base: { cwd: at.cwd, env },
        outside: at.frame,
        args: [],
      });
    }
    case "deferred":
      return walk.deep ? visit(await step.expand({ cwd: at.cwd, env: at.env.all(), args: at.args }), at) : node;
    case "command": {
      if (!walk.deep) return node;
      const command = step.takesArgs ? { ...step, args: [...step.args ?? [], ...at.args] } : step;
      const inner = { ...at, cwd: path.resolve(at.cwd, step.cwd ?? ""), env: at.env.with(step.env) };
      const site = {
        cwd: inner.cwd,
        env: inner.env.all(),
        registry: at.registry,
        callsFunctions: (nested: Step) => callsFunctions(visit(nested, { ...inner, walk: newWalk(false) })),
      };
      const nested = command.opaque || command.argv || command.shell ? undefined : await walk.inline?.(command, site);
      return { step: command, cwd: inner.cwd, env: inner.env, children: nested ? [await visit(nested, inner)] : [] };
    }
    case "function":
      walk.tasksMayChange ||= /\bload\w*\)?\s*\(/.test(String(step.fn));
      walk.envMayChange = true;
      return node;
    default:
      walk.envMayChange ||= step.kind === "env";
      return node;
  }
}

async function visitRunner(step: Runner, at: Position): Promise<Outline> {
  const hooks = step.registry?.settings.hooks ?? {};
  const parts = { before: hooks.before, task: step.step, after: hooks.after, onError: hooks.onError };
  return { step, cwd: at.cwd, env: at.env, children: await visitFields(parts, at) };
}

async function visitCall(call: Call, at: Position, missing: Outline): Promise<Outline> {
  const entry = await resolveCall(call, at.registry, at.frame, at.outside).catch((error) => {
    const caller = at.frame !== at.outside && error instanceof UserError && error.code === "TASK_NOT_FOUND";
    throw caller ? new UserError(`In task "${at.frame!.name}": ${error.message}`, error.code) : error;
  });
  return entry ? visitTask(entry.task(), call, call.once ? { ...at, ...at.base } : at) : missing;
}

async function visitTask(task: Task, call: Pick<Call, "args" | "rest">, outer: Position): Promise<Outline> {
  const { walk, registry } = outer;
  const args = task.name ? argsOf(call) : outer.args;
  const frame = task.name ? enterFrame(registry, task, args, outer.frame) : outer.frame;
  const key = task.name ? keyOf(frame!) : undefined;
  // An env file may be written by an earlier step, so it is read only when the task runs.
  const surroundings = surroundingsOf({ ...task, envFile: undefined }, outer, registry);
  const node: Outline = { step: { kind: "task", task, args }, ...surroundings, children: [], key };
  if (key && walk.entered.has(key)) throw cycleError(cyclePath(frame!));
  if (key && walk.done.has(key)) return { ...node, sameAs: walk.done.get(key) };
  walk.envMayChange ||= task.envFile !== undefined;

  const around = (task.around ?? []).filter((hooks) => !outer.inside?.includes(hooks));
  const at = {
    ...outer,
    ...surroundings,
    frame,
    args,
    inside: around.length ? [...outer.inside ?? [], ...around] : outer.inside,
  };
  const hooksOf = async (name: keyof Hooks) => {
    const nodes: Outline[] = [];
    for (const hooks of around) nodes.push(...await visitFields({ [name]: hooks[name] }, at));
    return nodes;
  };
  const opening = await hooksOf("before");

  if (key) walk.entered.add(key);
  node.children.push(...await visitFields({ needs: task.needs, dep: task.dep }, at), ...opening);
  const input = task.name ? readInput(task, call, registry) : undefined;
  if (input && task.schema && !walk.envMayChange) {
    await (await import("./policies/schema.ts")).validate(task, input, at.env.all());
  }
  const rest = {
    before: task.before,
    task: task.body,
    after: task.after,
    onError: task.onError,
    finally: task.finally,
  };
  node.children.push(...await visitFields(rest, at));
  if (key) {
    walk.entered.delete(key);
    walk.done.set(key, node);
  }
  node.children.push(...await hooksOf("after"), ...await hooksOf("onError"));
  return node;
}

async function visitFields(fields: Record<string, Step | undefined>, at: Position): Promise<Outline[]> {
  const nodes: Outline[] = [];
  for (const field in fields) {
    if (fields[field]) nodes.push(Object.assign(await visit(fields[field], at), field !== "task" && { role: field }));
  }
  return nodes;
}
