// All that is known of a task's work before it runs, apart from the contents of its files.
import { hashText } from "../../project/files/files.ts";
import { relativePath } from "../../project/paths.ts";
import { readText } from "../../project/text.ts";
import type { ProjectTasks, Step, Task } from "../../tasks/steps.ts";
import type { Environment } from "../environment.ts";
import { outlineAt } from "../outline.ts";
import { nodesOf, type Outline, type Position } from "../outline-tree.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { TaskInput } from "../scope.ts";
import { type Dependencies, filesOf, merge, noDependencies, variablesOf, workspaceRootOf } from "./dependencies.ts";
import { mayRunScripts, reachOf } from "./opaque.ts";
import { assignedVariables, managerVariablesIn, namedVariables, type Variable } from "./variables.ts";

/** Each part is a hash, so that no secret is stored. None holds an absolute path or a time. */
export interface Recipe {
  command: string;
  arguments: string;
  variables: string;
  /** The variables and options that only its calls have shown to count. */
  called?: string;
}

export interface Plan {
  task: Task;
  at: Position;
  recipe: Recipe;
  /** What the task declares, with the tasks that it is known to call: those are skipped along with it. */
  dependencies: Dependencies;
  /** The variables behind the recipe's hash. */
  variables: Variable[];
  /** It may call more than its outline shows. */
  isOpen: boolean;
}

/** Throws where the task's steps cannot be told yet. */
export async function planOf(task: Task, at: Position, input: TaskInput): Promise<Plan> {
  const nodes = await stepsOf(task, at);
  const { project } = at;
  const allNames: string[] = [];
  const named = nodes.flatMap((node) => {
    const names = variablesNamedBy(node.step);
    allNames.push(...names);
    return names.length > 0 ? namedVariables(names, node.env.all()) : [];
  });
  const assigned = assignedByNode(task.cache ? nodes.filter(seesVariables) : nodes, allNames);
  const openNodes = nodes.filter(isOpen);
  const recipe = {
    command: hashPortably([nodes.map(describe), openNodes.length > 0 ? scriptsFor(openNodes, project) : []], project),
    arguments: hashPortably([input.args, input.options, undefined], project),
    variables: hashPortably([named, assigned], project),
  };
  const variables = [...named, ...[...new Set(assigned)].flat()];
  return { task, at, recipe, dependencies: declaredIn(nodes), variables, isOpen: openNodes.length > 0 };
}

/** The same in every copy of the project. */
export function hashPortably(value: unknown, project: ProjectTasks): string {
  let text = JSON.stringify(value);
  for (const folder of new Set([project.root, workspaceRootOf(project)])) {
    const written = JSON.stringify(folder).slice(1, -1);
    if (written.length > 1 && text.includes(written)) {
      text = text.replaceAll(written, relativePath(project.root, folder) || ".");
    }
  }
  return hashText(text);
}

/** The task and all that it calls, without what runs before it is checked. */
async function stepsOf(task: Task, at: Position): Promise<Outline[]> {
  const { body, before, after, around, inputs, outputs, inputEnv, cache, keySources, packageFolder } = task;
  const declared = { inputs, outputs, inputEnv, cache, keySources, packageFolder };
  const skippable = { name: "", body, before, after, around, finally: task.finally, ...declared };
  return nodesOf(await outlineAt({ kind: "task", task: skippable }, at));
}

function variablesNamedBy(step: Step): string[] {
  if (step.kind === "task") return variablesOf(step.task);
  return step.kind === "command" ? managerVariablesIn(step.text) : [];
}

/** A key leaves out what a script sets again, such as the name of the package whose script called this one's. */
function seesVariables({ step, children }: Outline): boolean {
  return step.kind === "function" || (step.kind === "command" && children.length === 0);
}

function assignedByNode(nodes: Outline[], names: string[]): Variable[][] {
  const known = new Map<Environment, Variable[]>();
  for (const { env } of nodes) if (!known.has(env)) known.set(env, assignedVariables(env, names));
  return nodes.map(({ env }) => known.get(env)!);
}

/** Records hold a hash of this, so a field that is seldom set is added only where it is set. */
function describe(node: Outline): unknown[] {
  const { step, cwd, role, children } = node;
  const shape = [step.kind, role, children.length, cwd];
  switch (step.kind) {
    case "command":
      return [
        ...shape,
        step.text,
        step.args,
        step.shell,
        step.cleanEnv,
        ...step.interpreter ? [step.interpreter.name] : [],
      ];
    case "function":
      return [...shape, String(step.fn)];
    case "files":
    case "env":
      return [...shape, step];
    case "series":
    case "parallel":
      // These let the group go on after a failure, or end before a member has.
      if (!(step.goesOnAfter ?? step.endsOn ?? step.judge)) return shape;
      return [...shape, step.goesOnAfter, step.endsOn, step.judge !== undefined];
    case "task": {
      const { name, inputs, outputs, ignoreError, timeout } = step.task;
      const envFiles = envFilesOf(step.task, cwd, node.project).map(readText);
      const tolerance = ignoreError || timeout ? [ignoreError, timeout] : [];
      return [...shape, name, step.args, inputs, outputs, envFiles, ...tolerance];
    }
    default:
      return shape;
  }
}

/** A function can run anything, and so can a runner that is a real process. */
function isOpen({ step, children }: Outline): boolean {
  if (step.kind !== "command") return step.kind === "function";
  return children.length === 0 && mayRunScripts(step);
}

function scriptsFor(openNodes: Outline[], project: ProjectTasks): string[] {
  const projects = new Set([project, ...openNodes.map((node) => node.project)]);
  const declared = [...projects].flatMap(({ entries }) =>
    entries.filter((entry) => entry.script !== undefined || entry.namespace === "pkg")
  );
  const scripts = declared.map((entry) => JSON.stringify([entry.name, entry.script ?? entry.task()]));
  // A record from before calls were recorded must not match where the project's own scripts are not all.
  return openNodes.some(reachesPastScripts) ? [...scripts, "calls are recorded"] : scripts;
}

function reachesPastScripts({ step, cwd, project }: Outline): boolean {
  if (step.kind !== "command") return true;
  const reach = reachOf(step, cwd, project);
  return reach.leavesPackage || reach.mayStartXrun;
}

function declaredIn(nodes: Outline[]): Dependencies {
  const declared = noDependencies();
  for (const node of nodes) {
    if (node.step.kind === "task") declared.tasks.push(...filesOf(node.step.task, node.cwd, node.project));
    if (node.step.kind !== "function") continue;
    declared.projects.push(node.project.root);
    declared.files.push(...node.project.sources);
  }
  return nodes.length > 2 ? merge([declared]) : declared;
}
