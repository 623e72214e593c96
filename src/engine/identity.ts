// When two runs of a task are the same run. Needs, services, records and plans all go by this.
import path from "node:path";
import { fullName, type ProjectTasks, type Task } from "../tasks/steps.ts";
import type { Environment } from "./environment.ts";

export interface Identity {
  /** The folder of the project that defines the task. */
  project: string;
  name: string;
  args: string[];
  cwd: string;
  /** What the task and its callers set, by name. */
  variables: [string, string | undefined][];
  /** All of the above as one text. */
  key: string;
}

/** What a task inherits from its caller. */
export interface Surroundings {
  project: ProjectTasks;
  cwd: string;
  env: Environment;
}

/** `baseEnv` is the project's own environment, in which no task has set anything. */
export function identify(task: Task, args: string[], caller: Surroundings, baseEnv: Environment): Identity {
  const project = task.packageFolder ?? caller.project.root;
  const name = fullName(task);
  const cwd = folderOf(task, caller);
  const variables = caller.env.with(task.env).differencesFrom(baseEnv);
  const given = args.length + variables.length > 0 ? JSON.stringify([args, variables]) : "";
  return { project, name, args, cwd, variables, key: [project, name, cwd === project ? "" : cwd, given].join("\0") };
}

export function folderOf(task: Task, caller: Pick<Surroundings, "project" | "cwd">): string {
  return task.cwd === undefined ? caller.cwd : path.resolve(caller.project.root, task.cwd);
}

/** Where no step has set a folder, `process.chdir()` in the user's code moves it. */
export function currentFolder(at: Pick<Surroundings, "project" | "cwd"> & { followsProcess: boolean }): string {
  return at.followsProcess ? at.project.currentFolder ?? process.cwd() : at.cwd;
}

/** Names the task's definition, whatever it is run with. */
export function definitionId(root: string, task: Pick<Task, "name" | "namespace" | "packageFolder">): string {
  return `${task.packageFolder ?? root}:${fullName(task)}`;
}
