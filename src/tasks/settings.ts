import { describeValue, isRecord, UserError } from "./errors.ts";
import { flag, record, text, variables } from "./fields.ts";
import { HOOK_NAMES } from "./forms.ts";
import { toHooks } from "./normalize.ts";
import type { Settings, StopOnError } from "./steps.ts";

export const SETTING_NAMES: string[] = ["env", "envGroups", "strict", "taskDir", "members", ...HOOK_NAMES];

export function defaultSettings(): Settings {
  const envGroups = { "node:dev": { NODE_ENV: "development" }, "node:prod": { NODE_ENV: "production" } };
  return { env: {}, envGroups, hooks: {} };
}

export function applySettings(settings: Settings, given: unknown, place: string): void {
  const fields = record(given, place, SETTING_NAMES);
  const { env = {}, envGroups = {}, strict, taskDir, members } = fields;
  Object.assign(settings.env, variables(env, `${place}.env`));
  if (!isRecord(envGroups)) throw new UserError(`"${place}.envGroups" must be an object of groups of variables.`);
  for (const [name, group] of Object.entries(envGroups)) {
    settings.envGroups[name] = variables(group, `${place}.envGroups.${name}`);
  }
  if (strict !== undefined) settings.strict = flag(strict, `${place}.strict`);
  if (taskDir !== undefined) settings.taskDir = text(taskDir, `${place}.taskDir`);
  if (members !== undefined) {
    if (!isRecord(members)) throw new UserError(`"${place}.members" must be an object of task fields, by task name.`);
    settings.members = { ...settings.members, ...members };
  }
  Object.assign(settings.hooks, toHooks(fields));
}

export function toStopMode(value: unknown): StopOnError | undefined {
  if (value === undefined || value === "soft" || value === "full") return value;
  if (value === true) return "full";
  if (value === false || value === "" || value === "no") return "no";
  throw new UserError(`stopOnError must be true, false, "soft" or "full", not ${describeValue(value)}.`);
}
