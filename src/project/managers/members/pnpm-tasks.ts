// `tasks` in pnpm-workspace.yaml, as `pnpm -r run` reads it.
import { isRecord, UserError } from "../../../tasks/errors.ts";
import { suggest } from "../../../tasks/suggest.ts";
import { showPath } from "../../paths.ts";
import type { ManagerTasks } from "../../workspace/model.ts";
import { globList } from "../../workspace/packages.ts";

/** All but the first two are for `pnpm pipeline`, or only say what goes first. */
const KNOWN_KEYS = ["dependsOn", "concurrency", "priority", "inputs", "outputs", "env", "cache", "cargoTargetDir"];

export function readPnpmTasks(value: unknown, file: string): ManagerTasks | undefined {
  if (value === undefined || value === null) return undefined;
  const refusal = (problem: string) => new UserError(`${showPath(file)}: ${problem}`);
  if (!isRecord(value)) throw refusal('"tasks" must hold keys and values.');

  const tasks: ManagerTasks = new Map();
  for (const [name, fields] of Object.entries(value)) {
    const at = `tasks.${name}`;
    if (!isRecord(fields)) throw refusal(`"${at}" must hold keys and values, or be {}.`);
    const unknown = Object.keys(fields).find((key) => !KNOWN_KEYS.includes(key));
    if (unknown) {
      throw refusal(
        `xrun does not understand "${at}.${unknown}", which may change what runs.${suggest(unknown, KNOWN_KEYS)}`,
      );
    }
    const needs = globList(fields.dependsOn, `${at}.dependsOn`, file) ?? [];
    const odd = [name, ...needs].find((word) => /^\^?\/|[#*\s]/.test(word));
    if (odd) throw refusal(`xrun does not understand "${odd}" in "tasks". It takes the names of scripts.`);
    const jobs = fields.concurrency === undefined ? undefined : Number(fields.concurrency);
    if (jobs !== undefined && !(Number.isInteger(jobs) && jobs > 0)) {
      throw refusal(`"${at}.concurrency" must be a whole number from 1 up.`);
    }
    tasks.set(name, { needs, jobs });
  }

  // A task that has no entry waits for the same task in the member's dependencies.
  for (const { needs } of [...tasks.values()]) {
    for (const name of needs.map((need) => need.replace(/^\^/, ""))) {
      if (!tasks.has(name)) tasks.set(name, { needs: [`^${name}`] });
    }
  }
  return tasks;
}
