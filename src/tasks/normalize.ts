// Turns every form in which a user can write a task into steps.
import { type ArrayText, parseArrayText, splitWords } from "./array-text.ts";
import { describeValue, isRecord, readAt, UserError } from "./errors.ts";
import { isSpawnOptions, readFields } from "./fields.ts";
import { FileSpec, groupKindOf, HOOK_NAMES, STOP, XTaskSpec } from "./forms.ts";
import { MAX_ARRAY_DEPTH } from "./limits.ts";
import { commandFromText, isShellText, readFlags, stepFromSpec, withSpawnOptions } from "./shell-forms.ts";
import { type Call, type FunctionStep, type Group, type Hooks, NOTHING, type Step, type Task } from "./steps.ts";

/** A task's definition. `from` is the namespace in which the names that it uses are tried first. */
export function toTask(name: string, definition: unknown, from?: string, depth = 0): Task {
  const fields = isTaskObject(definition) ? definition : { task: definition };
  const task: Task = { name, ...readFields(fields), body: NOTHING };
  Object.assign(task, toHooks(fields, from));
  for (const key of ["dep", "finally"] as const) {
    if (fields[key]) task[key] = inField(key, () => toBody(fields[key], from, depth));
  }
  if (fields.needs) task.needs = inField("needs", () => toNeeds(fields.needs, from));
  if (fields.task !== undefined) task.body = toOwnBody(fields, from, depth);
  else if (!task.needs && !task.dep) throw new UserError('It has no "task", "needs" or "dep".');

  if (fields.continueOnError) {
    if (isGroup(task.body)) task.body = { ...task.body, keepGoing: true };
    if (task.needs && isGroup(task.needs)) task.needs = { ...task.needs, keepGoing: true };
  }
  return task;
}

/** Where that is one command, it takes the task's arguments, its `flags` and its options for a process. */
function toOwnBody(fields: Record<string, unknown>, from: string | undefined, depth: number): Step {
  const spec = fields.task instanceof XTaskSpec ? fields.task : undefined;
  const body = inField("task", () => spec ? stepFromSpec(spec) : toBody(fields.task, from, depth));
  if (body.kind !== "command") return body;
  const command = { ...body, ...inField("flags", () => readFlags(fields.flags)), takesArgs: true };
  const options = { ...isSpawnOptions(fields.options) && fields.options, ...spec?.options };
  return inField("task", () => withSpawnOptions(command, options));
}

export function toHooks(fields: Record<string, unknown>, from?: string): Hooks {
  const hooks: Hooks = {};
  for (const name of HOOK_NAMES) if (fields[name]) hooks[name] = inField(name, () => toHook(fields[name], from));
  return hooks;
}

/** One word is a task's name where there is such a task, and otherwise a command. */
function toHook(value: unknown, from: string | undefined): Step {
  if (typeof value !== "string" || !/^[\w.:/-]+$/.test(value)) return toBody(value, from, 0);
  return { ...toCall([value], from), optional: true, otherwise: commandFromText(value) };
}

/** A task's own value: a string is shell text, and an array runs in series. */
function toBody(value: unknown, from: string | undefined, depth: number): Step {
  if (typeof value === "string" && !value.startsWith("~[")) return commandFromText(value);
  return toStep(value, from, "series", depth);
}

/** A member of an array, or what a function returns: a string is a task's name. */
export function toStep(value: unknown, from?: string, arrays: Group["kind"] = "parallel", depth = 0): Step {
  if (depth > MAX_ARRAY_DEPTH || (depth === MAX_ARRAY_DEPTH && Array.isArray(value))) {
    throw new UserError(`Arrays are nested more than ${MAX_ARRAY_DEPTH} deep.`);
  }
  if (typeof value === "string") {
    if (value.startsWith("~[")) return toStep(fromArrayText(parseArrayText([value.slice(1)])), from, arrays, depth);
    return isShellText(value) ? commandFromText(value) : toCall(splitWords(value), from);
  }
  if (Array.isArray(value)) {
    const marked = groupKindOf(value[0]);
    const members = value.slice(marked ? 1 : 0).filter(Boolean);
    return { kind: marked ?? arrays, steps: members.map((member) => toStep(member, from, "parallel", depth + 1)) };
  }
  if (typeof value === "function") return { kind: "function", fn: value as FunctionStep["fn"], from };
  if (value === STOP) return { kind: "stop" };
  if (value instanceof XTaskSpec) {
    const step = stepFromSpec(value);
    return step.kind === "command" ? withSpawnOptions(step, value.options) : step;
  }
  if (value instanceof FileSpec) return value.step;
  if (isTaskObject(value)) return { kind: "task", task: toTask("", value, from, depth + 1) };
  throw new UserError(`Expected a command, an array, a function or a task object, not ${describeValue(value)}.`);
}

export function toCall([word = "", ...args]: string[], from?: string): Call {
  const optional = word.startsWith("?");
  const name = optional ? word.slice(1) : word;
  if (name === "") throw new UserError("A task name is empty.");
  return { kind: "call", name, args, optional, from };
}

/** Whether a function's result asks for more work, as against being whatever its last call returned. */
export function isRunnable(value: unknown, depth = 0): boolean {
  if (Array.isArray(value)) return depth > MAX_ARRAY_DEPTH || value.some((member) => isRunnable(member, depth + 1));
  if (typeof value === "string") return value !== "";
  return typeof value === "function" || value === STOP || value instanceof XTaskSpec || value instanceof FileSpec;
}

export function isTaskObject(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !(value instanceof XTaskSpec) && !(value instanceof FileSpec);
}

/** Names in `needs` run once. A function there stays a function: it computes more needs. */
export function toNeeds(value: unknown, from?: string): Step {
  const markOnce = (step: Step): Step => {
    if (isGroup(step)) return { ...step, steps: step.steps.map(markOnce), endsAtFailure: true };
    return step.kind === "call" ? { ...step, once: true } : step;
  };
  return markOnce(toStep(Array.isArray(value) ? value : [value], from));
}

export function isGroup(step: Step): step is Group {
  return step.kind === "series" || step.kind === "parallel";
}

function fromArrayText(array: ArrayText): unknown[] {
  return array.map((member) => Array.isArray(member) ? fromArrayText(member) : member.words.join(" "));
}

function inField<T>(field: string, read: () => T): T {
  return readAt(() => `In "${field}"`, read);
}
