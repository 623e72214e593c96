// Checks the task fields that are data. Those that hold steps are read in `normalize.ts`.
import { DURATION_FORMS, parseDuration } from "./duration.ts";
import { describeValue, isRecord, UserError } from "./errors.ts";
import type { Display } from "./events.ts";
import { readOptionSpecs, readXarcCommands, readXarcSpecs } from "./option-specs.ts";
import { toEnvValues } from "./shell-forms.ts";
import type { EnvValues, Readiness, Retry, Schema, Task } from "./steps.ts";
import { closestTo, suggest } from "./suggest.ts";

const SPAWN_OPTIONS = ["cwd", "shell", "silent", "timeout", "stdio", "maxBuffer", "encoding", "killSignal"];
const READY_TIMEOUT = 60_000;
const READY_FIELDS = ["port", "host", "url", "log", "timeout", "reuse"];

type Reader<T> = (value: unknown, field: string) => T;
type Readers<T> = { [Field in keyof T]?: Reader<T[Field]> };

function wrong(field: string, expected: string, value: unknown): never {
  throw new UserError(`"${field}" must be ${expected}, not ${describeValue(value)}.`);
}

export const text: Reader<string> = (value, field) =>
  typeof value === "string" ? value : wrong(field, "a string", value);

export const flag: Reader<boolean> = (value, field) =>
  typeof value === "boolean" ? value : wrong(field, "true or false", value);

const count: Reader<number> = (value, field) =>
  typeof value === "number" && value >= 0 && Math.floor(value) === value
    ? value
    : wrong(field, "a whole number", value);

const duration: Reader<number> = (value, field) => parseDuration(value) ?? wrong(field, DURATION_FORMS, value);

export const texts: Reader<string[]> = (value, field) =>
  [value].flat().map((item) => typeof item === "string" ? item : wrong(field, "a string or a list of strings", item));

export const variables: Reader<EnvValues> = (value, field) => {
  if (!isRecord(value)) wrong(field, "an object of variables", value);
  for (const [name, item] of Object.entries(value)) {
    if (Object(item) === item) wrong(`${field}.${name}`, "a string", item);
  }
  return toEnvValues(value);
};

/** An object with no keys but the known ones. */
export function record(value: unknown, field: string, known: string[]): Record<string, unknown> {
  if (!isRecord(value)) wrong(field, `an object with ${known.map((key) => `"${key}"`).join(", ")}`, value);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new UserError(`"${field}" has no field "${unknown}".${suggest(unknown, known)}`);
  return value;
}

const retry: Reader<Retry> = (value, field) => {
  if (typeof value === "number") return { tries: count(value, field), delay: 0 };
  if (!isRecord(value)) wrong(field, "a number or { tries, delay }", value);
  const { tries, delay = 0 } = record(value, field, ["tries", "delay"]);
  return {
    tries: count(tries, "retry.tries"),
    delay: delay === "exponential" ? delay : duration(delay, "retry.delay"),
  };
};

const ready: Reader<Readiness> = (value, field) => {
  const { port, host, url, log, timeout, reuse } = record(value, field, READY_FIELDS);
  const result: Readiness = { timeout: duration(timeout ?? READY_TIMEOUT, "ready.timeout") };
  if (port !== undefined) {
    result.port = Number(port);
    const valid = Number.isInteger(result.port) && result.port > 0 && result.port < 65536;
    if (!valid) wrong("ready.port", "a port number", port);
  }
  if (host !== undefined) result.host = text(host, "ready.host");
  if (url !== undefined) {
    result.url = text(url, "ready.url");
    if (!/^https?:/.test(result.url) || !URL.canParse(result.url)) wrong("ready.url", "an http or https URL", url);
  }
  if (log !== undefined) result.log = log instanceof RegExp ? log : text(log, "ready.log");
  if ((port ?? url ?? log) === undefined) throw new UserError('"ready" needs a "port", a "url" or a "log".');
  if (reuse !== undefined) result.reuse = flag(reuse, "ready.reuse");
  if (reuse && (port ?? url) === undefined) throw new UserError('"ready.reuse" needs a "port" or a "url" to ask.');
  return result;
};

const cache: Reader<Task["cache"]> = (value, field) => {
  if (typeof value === "boolean") return value && { portable: false };
  if (!isRecord(value)) wrong(field, "true, false or { portable }", value);
  const { portable = false } = record(value, field, ["portable"]);
  return { portable: flag(portable, "cache.portable") };
};

const schema: Reader<Schema> = (value, field) =>
  "~standard" in Object(value) ? value as Schema : wrong(field, "a Standard Schema", value);

const TASK_FIELDS: Readers<Task> = {
  // @xarc/run takes any value, and its users write `false` for a task with no description.
  desc: (value) => [value].flat().filter((part) => typeof part === "string").join(" ") || undefined,
  cwd: text,
  env: variables,
  envGroups: texts,
  envFile: texts,
  ignoreError: flag,
  retry,
  timeout: duration,
  strict: flag,
  schema,
  inputs: texts,
  outputs: texts,
  inputEnv: texts,
  cache,
  ready,
};
const DISPLAY_FIELDS: Readers<Display> = {
  label: text,
  color: text,
  forever: flag,
  keepOutput: flag,
  outputLength: count,
};
/** Checked here and used elsewhere. */
const OTHER_FIELDS = { alias: texts, private: flag, continueOnError: flag };

export const FIELD_NAMES = [
  ...Object.keys({ ...TASK_FIELDS, ...DISPLAY_FIELDS, ...OTHER_FIELDS }),
  ...["task", "dep", "finally", "needs", "before", "after", "onError", "options", "argOpts", "cliParser", "flags"],
];
/** What other runners call the same thing. */
const OTHER_NAMES = new Map([["deps", "dep"], ["dependencies", "needs"], ["dependsOn", "needs"], ["run", "task"]]);

export function readFields(fields: Record<string, unknown>): Partial<Task> {
  // @xarc/run lets a task carry any extra key, so only one that looks like a slip is refused.
  for (const key of Object.keys(fields).filter((name) => !FIELD_NAMES.includes(name))) {
    const meant = OTHER_NAMES.get(key) ?? closestTo(key, FIELD_NAMES);
    if (meant) throw new UserError(`There is no field "${key}". Did you mean "${meant}"?`);
  }
  readEach(fields, OTHER_FIELDS);
  const task = { ...readEach(fields, TASK_FIELDS), display: readEach(fields, DISPLAY_FIELDS) };
  // A service has no end to wait for, so its time limit is that for becoming ready.
  if (task.ready && task.timeout && Object(fields.ready).timeout === undefined) {
    [task.ready.timeout, task.timeout] = [task.timeout, undefined];
  }
  const { options, argOpts, cliParser } = fields;
  if (isSpawnOptions(options)) Object.assign(task, readEach(options, { cwd: text, env: variables }));
  else if (options) task.options = readOptionSpecs(options);
  if (argOpts) task.options = { ...readXarcSpecs(argOpts, "argOpts"), ...task.options };
  if (cliParser) {
    if (!isRecord(cliParser)) wrong("cliParser", "an object", cliParser);
    task.options = { ...readXarcSpecs(cliParser.options ?? {}, "cliParser.options"), ...task.options };
    task.commands = readXarcCommands(cliParser.commands);
    if (cliParser.allowUnknownOption === false) task.strict = true;
  }
  return task;
}

/** In @xarc/run, `options: { cwd, env }` on a task sets up its process. */
export function isSpawnOptions(options: unknown): options is Record<string, unknown> {
  if (!isRecord(options)) return false;
  // An option that is declared under one of these names is an object.
  if (SPAWN_OPTIONS.some((name) => options[name] !== undefined && !isRecord(options[name]))) return true;
  return isRecord(options.env) && Object.keys(options.env).some((key) => /^[A-Z_]|_/.test(key));
}

function readEach<T>(fields: Record<string, unknown>, readers: Readers<T>): Partial<T> {
  const result: Record<string, unknown> = {};
  for (const field of Object.keys(fields)) {
    const value = Object.hasOwn(readers, field) ? fields[field] : undefined;
    if (value === undefined || value === null) continue;
    result[field] = (readers as Record<string, Reader<unknown>>)[field](value, field);
  }
  return result as Partial<T>;
}
