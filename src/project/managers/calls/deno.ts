// `deno task`.
import { realpathSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { ancestors } from "../../../process/search-path.ts";
import { isRecord } from "../../../tasks/errors.ts";
import { Registry } from "../../../tasks/registry.ts";
import { type Runner, type Step, within } from "../../../tasks/steps.ts";
import { DENO_CONFIGS, readDenoConfig } from "../../deno-config.ts";
import { addDenoTasks } from "../../deno-tasks.ts";
import { type Json, readJson } from "../../json.ts";
import { hasScript } from "../../package-scripts.ts";
import { statOf } from "../../paths.ts";
import { Options, type OptionTable } from "./options.ts";
import { type CallSite, runCall, scriptStep } from "./site.ts";

const OPTIONS: OptionTable = { "-q": "quiet", "--quiet": "quiet", "--cwd": "cwd=" };

/** Only a task of the nearest folder: one of a workspace's root has rules of its own for where it runs. */
export async function readDenoCall([verb, ...argv]: string[], site: CallSite): Promise<Step | undefined> {
  const options = new Options();
  const [name, ...args] = verb === "task" ? options.read(argv, OPTIONS) ?? [] : [];
  if (!name || name.includes("*")) return undefined;
  const start = realpathSync(path.resolve(site.cwd, options.last("cwd") ?? "."));
  const declares = (folder: string) =>
    ["package.json", ...DENO_CONFIGS].some((file) => statOf(path.join(folder, file)));
  const folder = ancestors(start).find(declares);
  if (!folder || (options.has("cwd") && folder !== start)) return undefined;

  const tasks = (await readDenoConfig(folder))?.json.tasks;
  const isQuiet = options.has("quiet");
  if (isRecord(tasks) && Object.hasOwn(tasks, name)) {
    const step = isPlain(name, tasks, site) ? await taskStep(name, args, folder, site) : undefined;
    return step && within({ cwd: folder }, { ...step, silent: isQuiet || undefined });
  }
  if (!hasScript((await readJson(path.join(folder, "package.json")))?.scripts, name)) return undefined;
  return scriptStep(name, args, runCall({ name: "deno" }, folder, site, isQuiet));
}

/** Whether the task, and all that it depends on, are in this file and are not cached by Deno. */
function isPlain(name: string, tasks: Json, { env }: CallSite): boolean {
  const reached = new Set([name]);
  for (const each of reached) {
    const task = Object.hasOwn(tasks, each) ? tasks[each] : undefined;
    if (typeof task === "string" && task.trim() !== "") continue;
    if (!isRecord(task) || task.files !== undefined || env.DENO_JOBS) return false;
    for (const dependency of [task.dependencies ?? []].flat()) reached.add(String(dependency));
  }
  return true;
}

async function taskStep(name: string, args: string[], folder: string, { host, cwd }: CallSite): Promise<Runner> {
  const project = new Registry(folder);
  await addDenoTasks(project, folder, cwd, host);
  const step: Step = { kind: "call", name: `deno/${name}`, args: [], rest: args };
  return { kind: "runner", project, step, jobs: availableParallelism() };
}
