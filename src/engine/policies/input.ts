import { UserError } from "../../tasks/errors.ts";
import { type ParsedOptions, parseOptions } from "../../tasks/options.ts";
import { shortName } from "../../tasks/registry.ts";
import { type Call, isOneCommand, type ProjectTasks, type Task } from "../../tasks/steps.ts";
import { argsOf } from "../frames.ts";
import type { TaskInput } from "../scope.ts";

export const NO_INPUT: TaskInput = { args: [], options: {}, argOpts: {}, positional: [] };

/** Checks a task's arguments against its declared options. */
export function readInput(task: Task, call: Pick<Call, "args" | "rest">, project: ProjectTasks): TaskInput {
  const args = argsOf(call);
  const parsed = args.length > 0 || task.options
    ? parse(task, call, project)
    : { options: {}, argOpts: {}, positional: [] };
  Object.defineProperty(parsed.options, "_", { value: parsed.positional, enumerable: false });
  if (!task.followsXarc1) return { ...parsed, args };
  // There a function gets its options among its plain arguments, and a command gets neither.
  return { ...parsed, positional: args, args: isOneCommand(task) ? call.rest ?? [] : args };
}

function parse(task: Task, call: Pick<Call, "args" | "rest">, project: ProjectTasks): ParsedOptions {
  // A command reads its own options, so the project's default is no reason to refuse them.
  const readsOwn = task.script || (isOneCommand(task) && !task.options);
  const strict = task.strict ?? (!readsOwn && project.settings.strict);
  try {
    return parseOptions({ ...task, strict }, call.rest ? [...call.args, "--", ...call.rest] : call.args);
  } catch (error) {
    throw error instanceof UserError ? new UserError(`Task "${shortName(task)}": ${error.message}`) : error;
  }
}
