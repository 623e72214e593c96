import { isRecord, UserError } from "../../tasks/errors.ts";
import type { Outcome } from "../../tasks/events.ts";
import { spell } from "../../tasks/options.ts";
import { shortName } from "../../tasks/registry.ts";
import type { SchemaResult, Task } from "../../tasks/steps.ts";
import type { Scope, TaskInput, Work } from "../scope.ts";

export async function withSchema(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const options = await validate(task, scope.input, scope.env.all());
  const rootOptions = scope.rootOptions === scope.input.options ? options : scope.rootOptions;
  return next({ ...scope, input: { ...scope.input, options }, rootOptions });
}

/** The schema's output becomes the task's options. */
export async function validate(task: Task, input: TaskInput, env: object): Promise<Record<string, unknown>> {
  const { value, issues } = await task.schema!["~standard"].validate({ ...input.options, _: input.positional, env });
  if (issues) throw new UserError(`Task "${shortName(task)}": ${[...issues].map(describeIssue).join("; ")}.`);
  const options = value as Record<string, unknown>;
  // Printing the options must not print every secret in the environment.
  if (isRecord(options?.env) && Object.keys(options.env).length >= Object.keys(env).length) {
    Reflect.defineProperty(options, "env", { enumerable: false });
  }
  return options;
}

function describeIssue({ message, path = [] }: NonNullable<SchemaResult["issues"]>[number]): string {
  const [first, second] = [...path].map((part) => String(typeof part === "object" ? part.key : part));
  if (first === undefined) return message;
  const place = first === "_" ? "arguments" : first === "env" && second ? `variable ${second}` : spell(first);
  return `${place}: ${message}`;
}
