// All that decides what a task does, apart from the contents of its files. It holds no absolute path and no time.
import { withImports } from "../../project/imports.ts";
import { readText } from "../../project/text.ts";
import { mentionsRunner } from "../../tasks/runners.ts";
import type { ProjectTasks, Task } from "../../tasks/steps.ts";
import type { Environment } from "../environment.ts";
import { outline } from "../outline.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { Scope } from "../scope.ts";
import { hashText } from "./files.ts";

/** Each part is a hash, so that no secret is stored. */
export interface Recipe {
  command: string;
  arguments: string;
  variables: string;
}

/** What xrun and npm set, which describes the machine more than the task. */
const MACHINE_VARIABLES = /^(path|init_cwd|node|(no|force)_color|xrun_.*|npm_(?!package_(name|version|config)).*)$/i;

/** The task and all that it calls, without what runs before it is checked. */
export async function stepsOf(task: Task, scope: Scope): Promise<Outline[]> {
  const { body, before, after, around, inputs, outputs, inputEnv } = task;
  const skippable = { name: "", body, before, after, around, finally: task.finally, inputs, outputs, inputEnv };
  return nodesOf(await outline({ kind: "task", task: skippable }, scope, true));
}

export function recipeOf(nodes: Outline[], scope: Scope): Recipe {
  const registry = scope.project;
  const code = nodes.some(mayRunAnything) ? definitionsOf(registry) : [];
  const rootOptions = code.some((text) => text?.includes("rootOptions")) ? scope.call.rootOptions : undefined;
  const named = nodes.flatMap((node) => (taskOf(node)?.inputEnv ?? []).flatMap((name) => valuesOf(name, node.env)));

  const root = JSON.stringify(registry.root).slice(1, -1);
  const hash = (value: unknown) => hashText(JSON.stringify(value).replaceAll(root.length > 1 ? root : "\0", "."));
  return {
    command: hash([nodes.map((node) => describe(node, registry)), code]),
    arguments: hash([scope.call.input.args, scope.call.input.options, rootOptions]),
    variables: hash([named, nodes.map(({ env }) => portable(env))]),
  };
}

function describe({ step, cwd, role, children }: Outline, registry: ProjectTasks): unknown[] {
  const shape = [step.kind, role, children.length, cwd];
  if (step.kind === "command") return [...shape, step.text, step.args, step.shell, step.cleanEnv];
  if (step.kind === "function") return [...shape, String(step.fn)];
  if (step.kind === "files" || step.kind === "env") return [...shape, step];
  if (step.kind !== "task") return shape;
  const { name, inputs, outputs, ignoreError, timeout } = step.task;
  const envFiles = envFilesOf(step.task, cwd, registry).map(readText);
  return [
    ...shape,
    name,
    step.args,
    inputs,
    outputs,
    envFiles,
    ...ignoreError || timeout ? [ignoreError, timeout] : [],
  ];
}

/** A function can use anything in its modules and run any script, and so can a runner that is a real process. */
function mayRunAnything({ step, children }: Outline): boolean {
  if (step.kind !== "command") return step.kind === "function";
  return children.length === 0 && mentionsRunner(step.text, ["npm", "yarn", "pnpm", "bun", "deno"]);
}

function definitionsOf(registry: ProjectTasks): (string | undefined)[] {
  const declared = registry.entries.filter((entry) => entry.script !== undefined || entry.namespace === "pkg");
  return [
    ...[...withImports(registry.sources, true)].map(readText).sort(),
    ...declared.map((entry) => JSON.stringify([entry.name, entry.script ?? entry.task()])),
  ];
}

/** A name that ends with `*` is a prefix. */
function valuesOf(name: string, env: Environment): [string, string | undefined][] {
  if (!name.endsWith("*")) return [[name, env.get(name)]];
  return Object.entries(env.all()).filter(([each]) => each.startsWith(name.slice(0, -1))).sort();
}

function portable(env: Environment): [string, string | undefined][] {
  return Object.entries(env.changes()).filter(([name]) => !MACHINE_VARIABLES.test(name)).sort();
}
