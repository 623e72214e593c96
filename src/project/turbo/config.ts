// Reads one turbo.json. A key that is not known here is refused, since it may change what runs.
import path from "node:path";
import { describeValue, isRecord, readAt, UserError } from "../../tasks/errors.ts";
import { flag, text } from "../../tasks/fields.ts";
import { suggest } from "../../tasks/suggest.ts";
import { type Json, readJson } from "../json.ts";
import { showPath, statOf } from "../paths.ts";
import { readText, refuseBadBytes } from "../text.ts";

const LOG_MODES = ["full", "hash-only", "new-only", "errors-only", "none"] as const;
export const LIST_KEYS = ["dependsOn", "with", "env", "passThroughEnv", "outputs"] as const;

/** One of `inputs` that is an object. */
export interface InputGroup {
  mode: "startup" | "jit" | "dependencyOutputs";
  globs: string[];
  withDefaults: boolean;
}

/** A task as one file writes it. */
export type TaskEntry = Partial<Record<typeof LIST_KEYS[number], string[]>> & {
  inputs?: (string | InputGroup)[];
  cache?: boolean;
  persistent?: boolean;
  outputLogs?: typeof LOG_MODES[number];
  /** False where it takes nothing from the files that this one extends. */
  inherits: boolean;
  /** It says nothing but `"extends": false`, which takes the task away. */
  optsOut: boolean;
};

export interface TurboFile {
  file: string;
  json: Json;
  tasks: Map<string, TaskEntry>;
}

const NAMES = ["turbo.json", "turbo.jsonc"];
const TASK_KEYS = [...LIST_KEYS, "inputs", "cache", "persistent", "outputLogs", "extends"];
/** These change neither what runs nor its result. */
const IDLE_TASK_KEYS = ["description", "tags", "interactive", "interruptible"];

export function findTurboFile(folder: string): string | undefined {
  const [file, second] = NAMES.map((name) => path.join(folder, name)).filter((each) => statOf(each)?.isFile());
  if (second) throw new UserError(`There is both a ${showPath(file)} and a ${showPath(second)}. Keep one.`);
  return file;
}

export async function readTurboFile(folder: string): Promise<TurboFile | undefined> {
  const file = findTurboFile(folder);
  const json = file && await readJson(file, true);
  if (!json) return undefined;
  refuseBadBytes(file, readText(file)!, JSON.stringify(json, (key, value) => key === "description" ? "" : value));
  return inFile(file, () => {
    if ("pipeline" in json) throw new UserError('"pipeline" is from Turborepo 1. xrun reads version 2, with "tasks".');
    const entries = Object.entries(object(json.tasks ?? {}, "tasks"));
    return { file, json, tasks: new Map(entries.map(([name, entry]) => [name, readEntry(entry, `tasks.${name}`)])) };
  });
}

export function inFile<T>(file: string, read: () => T): T {
  return readAt(() => showPath(file), read);
}

export function refuseUnknownKeys(json: Json, known: string[], prefix = ""): void {
  const key = Object.keys(json).find((each) => !known.includes(each));
  if (key === undefined) return;
  throw new UserError(`xrun does not understand "${prefix}${key}", which may change what runs.${suggest(key, known)}`);
}

export function object(value: unknown, key: string): Json {
  if (isRecord(value)) return value;
  throw new UserError(`"${key}" must be an object, not ${describeValue(value)}.`);
}

export function strings(value: unknown, key: string): string[] {
  return list(value, key).map((item) => text(item, `${key}[]`));
}

export function choice<T extends string>(value: unknown, key: string, choices: readonly T[]): T {
  const found = choices.find((each) => each === value);
  if (found) return found;
  throw new UserError(`"${key}" must be one of ${choices.join(", ")}, not ${describeValue(value)}.`);
}

function list(value: unknown, key: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new UserError(`"${key}" must be a list, not ${describeValue(value)}.`);
}

function readEntry(value: unknown, at: string): TaskEntry {
  const json = object(value, at);
  refuseUnknownKeys(json, [...TASK_KEYS, ...IDLE_TASK_KEYS], `${at}.`);
  const inherits = flag(json.extends ?? true, `${at}.extends`);
  const optsOut = !inherits && Object.keys(json).every((key) => key === "extends" || key === "description");
  const entry: TaskEntry = { inherits, optsOut };
  for (const key of LIST_KEYS) if (key in json) entry[key] = strings(json[key], `${at}.${key}`);
  for (const key of ["cache", "persistent"] as const) if (key in json) entry[key] = flag(json[key], `${at}.${key}`);
  if ("outputLogs" in json) entry.outputLogs = choice(json.outputLogs, `${at}.outputLogs`, LOG_MODES);
  if ("inputs" in json) {
    entry.inputs = list(json.inputs, `${at}.inputs`).map((item) => readInput(item, `${at}.inputs[]`));
  }
  return entry;
}

function readInput(value: unknown, at: string): string | InputGroup {
  if (!isRecord(value)) return text(value, at);
  refuseUnknownKeys(value, ["mode", "globs", "withDefaults", "from"], `${at}.`);
  return {
    mode: choice(value.mode, `${at}.mode`, ["startup", "jit", "dependencyOutputs"]),
    globs: strings(value.globs ?? [], `${at}.globs`),
    withDefaults: flag(value.withDefaults ?? false, `${at}.withDefaults`),
  };
}
