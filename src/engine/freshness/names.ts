// The names of a task's record and lock.
import path from "node:path";
import { fullName, type Task } from "../../tasks/steps.ts";
import { identify } from "../identity.ts";
import type { Scope } from "../scope.ts";
import { hashPortably } from "./recipe.ts";
import { recordName } from "./records.ts";

export interface Names {
  record: string;
  /** The record of a run for which no caller set a variable. Records were once kept under this name alone. */
  plainRecord: string;
  /** The same for all arguments and variables, since those runs write the same outputs. */
  lock: string;
}

export function namesOf(task: Task, scope: Scope, root: string): Names {
  const identity = identify(task, scope.call.input.args, scope, scope.runner.base.env);
  const own = task.name ? fullName(task) : JSON.stringify([scope.output.activity?.name, task.inputs, task.outputs]);
  const name = identity.project === root ? own : `${path.relative(root, identity.project)}#${own}`;
  const folder = path.relative(root, scope.cwd);
  // Only declared outputs can show that a run with other arguments or variables has not undone this one.
  const args = task.outputs ? identity.args : [];
  const variables = task.outputs ? identity.variables.filter(([each]) => !Object.hasOwn(task.env ?? {}, each)) : [];

  const plain = [name, args, folder];
  const whole = variables.length > 0 ? [...plain, hashPortably(variables, scope.project)] : plain;
  return {
    record: `${recordName(task.name, whole)}.json`,
    plainRecord: `${recordName(task.name, plain)}.json`,
    lock: `${recordName(task.name, folder === "" ? name : [name, folder])}.lock`,
  };
}
