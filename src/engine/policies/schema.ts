import { isRecord, UserError } from "../../tasks/errors.ts";
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { spell } from "../../tasks/options.ts";
import { shortName } from "../../tasks/registry.ts";
import type { SchemaResult, Task } from "../../tasks/steps.ts";
import { unlessAborted } from "../abort.ts";
import type { Scope, TaskInput, Work } from "../scope.ts";

type Issue = NonNullable<SchemaResult["issues"]>[number];

export async function withSchema(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const { call } = scope;
  const checked = validate(task, call.input, scope.env.all()).then((options) => ({ options }));
  const result = await unlessAborted(scope.signal, checked);
  if (!result) return STOPPED;
  const { options } = result;
  const rootOptions = call.rootOptions === call.input.options ? options : call.rootOptions;
  return next({ ...scope, call: { ...call, input: { ...call.input, options }, rootOptions } });
}

/** The schema's output becomes the task's options. */
export async function validate(task: Task, input: TaskInput, env: object): Promise<Record<string, unknown>> {
  const check = (given: object) => task.schema!["~standard"].validate(given);
  // An option that is named `env` takes the place of the variables.
  const given: Record<string, unknown> = { ...input.options, _: input.positional, env: input.options.env ?? env };
  const first = await check(given);
  // A schema that allows no unknown key is not given what the user did not type.
  const unwanted = [given.env === env && "env", input.positional.length === 0 && "_"].filter((key): key is string =>
    key !== false && [...first.issues ?? []].some((issue) => refusesKey(issue, key))
  );
  for (const key of unwanted) delete given[key];
  const { value, issues } = unwanted.length > 0 ? await check(given) : first;
  if (issues) throw new UserError(`Task "${shortName(task)}": ${[...issues].map(describeIssue).join("; ")}.`);
  const options = value as Record<string, unknown>;
  // Printing the options must not print every secret in the environment.
  if (isRecord(options?.env) && Object.keys(options.env).length >= Object.keys(env).length) {
    Reflect.defineProperty(options, "env", { enumerable: false });
  }
  return options;
}

/** Standard Schema has no word for this, so it goes by how Zod, ArkType and Valibot put it. */
function refusesKey(issue: Issue, key: string): boolean {
  const path = pathOf(issue).join(".");
  if (path === "") return "keys" in issue && Array.isArray(issue.keys) && issue.keys.includes(key);
  return path === key && /must be removed|Expected never/.test(issue.message);
}

function pathOf({ path = [] }: Issue): string[] {
  return [...path].map((part) => String(typeof part === "object" ? part.key : part));
}

function describeIssue(issue: Issue): string {
  const [first, second] = pathOf(issue);
  if (first === undefined) return issue.message;
  // A message may quote the value, and end up in a public log.
  const message = first === "env" ? issue.message.replace(/ (\(was|but received) ["{].*/s, "") : issue.message;
  if (first === "_") return `arguments: ${message}`;
  const place = first === "env" && second ? `variable ${second}` : spell(first);
  return `${place}: ${message}`;
}
