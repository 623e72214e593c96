// All that decides what a task does, apart from its input files. It holds no absolute path and no time.
import { readText } from "../../project/text.ts";
import type { Task } from "../../tasks/steps.ts";
import type { Environment } from "../environment.ts";
import { nodesOf, type Outline, outline } from "../outline.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { Scope } from "../scope.ts";
import { hashText } from "./files.ts";

/** Each part is a hash, so that no secret is stored. */
export interface Recipe {
  command: string;
  arguments: string;
  variables: string;
}

/** What a script is given by npm, and which describes the machine more than the task. */
const MACHINE_VARIABLES = /^(path|init_cwd|node|xrun_.*|npm_(?!package_(name|version|config)).*)$/i;

export async function readRecipe(task: Task, scope: Scope): Promise<Recipe> {
  const { registry } = scope.runner;
  const { body, before, after, inputs, outputs } = task;
  const nodes = [...nodesOf(await outline({ kind: "task", task: { name: "", body, before, after } }, scope, true))];
  const describe = ({ step, cwd, env, role, children }: Outline): unknown[] => {
    const shape = [step.kind, role, children.length, cwd, portable(env)];
    if (step.kind === "command") return [...shape, step.text, step.args, step.shell, step.cleanEnv];
    if (step.kind === "function") return [...shape, String(step.fn)];
    if (step.kind === "files" || step.kind === "env") return [...shape, step];
    if (step.kind === "task") {
      return [...shape, step.task.name, step.args, envFilesOf(step.task, cwd, registry).map(readText)];
    }
    return shape;
  };
  // A function can use anything in its module, and in the modules that one imports.
  const sources = nodes.some(({ step }) => step.kind === "function") ? [...registry.sources].sort().map(readText) : [];

  const root = JSON.stringify(registry.root).slice(1, -1);
  const hash = (value: unknown) => hashText(JSON.stringify(value).replaceAll(root.length > 1 ? root : "\0", "."));
  const env = scope.env.all();
  const named = (task.inputEnv ?? []).flatMap((name) =>
    name.endsWith("*") ? Object.keys(env).filter((each) => each.startsWith(name.slice(0, -1))).sort() : name
  );
  return {
    command: hash([nodes.map(describe), sources, inputs, outputs]),
    arguments: hash([scope.input.args, scope.input.options]),
    variables: hash([named.map((name) => [name, scope.env.get(name) ?? null]), portable(scope.env)]),
  };
}

function portable(env: Environment): [string, string | undefined][] {
  return Object.entries(env.overrides()).filter(([name]) => !MACHINE_VARIABLES.test(name)).sort();
}
