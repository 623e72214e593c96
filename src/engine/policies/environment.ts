import { existsSync } from "node:fs";
import path from "node:path";
import { readEnvFile } from "../../project/env-file.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Outcome } from "../../tasks/events.ts";
import { shortName } from "../../tasks/registry.ts";
import type { EnvValues, ProjectTasks, Task } from "../../tasks/steps.ts";
import { suggest } from "../../tasks/suggest.ts";
import { folderOf, type Surroundings } from "../identity.ts";
import type { Scope, Work } from "../scope.ts";

export function withEnvironment(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const followsProcess = scope.followsProcess && task.cwd === undefined;
  return next({ ...scope, followsProcess, ...surroundingsOf(task, scope) });
}

/** `env` beats `envGroups`, which beat `envFile`, which beats all that the task inherits. */
export function surroundingsOf(task: Task, outer: Surroundings): Pick<Surroundings, "cwd" | "env"> {
  const cwd = folderOf(task, outer);
  if (!task.envFile && !task.envGroups) return { cwd, env: outer.env.with(task.env) };
  const files = envFilesOf(task, cwd, outer.project).map(readEnvFile);
  return { cwd, env: outer.env.with(Object.assign({}, ...files, ...envGroupsOf(task, outer.project), task.env)) };
}

/** Each is looked for in the task's folder, and then in the project's. */
export function envFilesOf(task: Task, cwd: string, { root }: ProjectTasks): string[] {
  return (task.envFile ?? []).map((file) => path.resolve(existsSync(path.resolve(cwd, file)) ? cwd : root, file));
}

function envGroupsOf(task: Task, { settings: { envGroups } }: ProjectTasks): EnvValues[] {
  return (task.envGroups ?? []).map((name) => {
    if (Object.hasOwn(envGroups, name)) return envGroups[name];
    const hint = suggest(name, Object.keys(envGroups));
    throw new UserError(`Task "${shortName(task)}": "envGroups" names "${name}", which is not defined.${hint}`);
  });
}
