// Reads a task in a project that has @xarc/run installed, whose task files that tool may have been the first to run.
import { UserError } from "./errors.ts";
import { isTaskObject, toTask } from "./normalize.ts";
import type { OptionSpec } from "./options.ts";
import type { Task } from "./steps.ts";

/** @xarc/run would fail on a mistake in these too. */
const STEP_FIELDS = ["task", "dep", "finally"];

export function toXarcTask(name: string, definition: unknown, major: number): Task {
  const task = readLeniently(name, definition);
  if (major > 1) return task;
  const fields = isTaskObject(definition) ? definition : {};
  // A task that declares its options in xrun's way was not written for 1.x.
  const declaresOptions = task.schema !== undefined || (task.options !== undefined && fields.argOpts === undefined);
  if (declaresOptions) return task;
  const specs = Object.entries(task.options ?? {}).map(([option, spec]) => [option, withGreedyList(spec)]);
  return {
    ...task,
    followsXarc1: true,
    options: task.options && Object.fromEntries(specs),
    strict: fields.allowUnknownOptions === false ? true : task.strict,
  };
}

/** @xarc/run lets a task carry any other field with any value, so one that xrun cannot use is only warned of. */
function readLeniently(name: string, definition: unknown): Task {
  try {
    return toTask(name, definition);
  } catch (error) {
    if (error instanceof UserError && isTaskObject(definition)) return withUsableFields(name, definition);
    throw error;
  }
}

function withUsableFields(name: string, definition: Record<string, unknown>): Task {
  const usable = { ...definition };
  const warnings = [];
  for (const [field, value] of Object.entries(definition)) {
    const problem = STEP_FIELDS.includes(field) ? undefined : problemWith(field, value);
    if (problem === undefined) continue;
    delete usable[field];
    warnings.push(`ignores "${field}", as @xarc/run does: ${problem}`);
  }
  // With nothing to run, the field that was left out is the likelier mistake.
  if (usable.task === undefined) return toTask(name, definition);
  return { ...toTask(name, usable), warnings };
}

function problemWith(field: string, value: unknown): string | undefined {
  try {
    toTask("", { task: "exit 0", [field]: value });
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
}

/** In 1.x, `type: "string array"` takes all the words up to the next option. */
function withGreedyList(spec: OptionSpec): OptionSpec {
  if (!spec.multiple) return spec;
  return { ...spec, multiple: false, operands: [{ name: "list", type: spec.type, optional: false, variadic: true }] };
}
