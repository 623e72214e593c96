// From a call to the task that it means. The engine and the outline both ask here.
import { UserError } from "../tasks/errors.ts";
import { findEntries, notFound } from "../tasks/lookup.ts";
import type { Call, Entry, ProjectTasks, Task } from "../tasks/steps.ts";
import { argsOf, chainOf, cycleError, cyclePath, digestOf, enterFrame, type Frame } from "./frames.ts";
import { definitionId } from "./identity.ts";

export interface Caller {
  project: ProjectTasks;
  frame: Frame | undefined;
  /** The chain that led to the caller's runner. */
  outside: Frame | undefined;
}

export interface ResolvedCall {
  /** The call, with the command line's arguments where it joins the command line's own call of the task. */
  call: Call;
  task: Task;
  frame: Frame;
}

/** Gives nothing where the task is optional and missing. */
export async function resolveCall(given: Call, caller: Caller): Promise<ResolvedCall | undefined> {
  const project = given.project ?? caller.project;
  const { membership } = project;
  const entries = await findEntries(project, given.name, given.from);
  const entry = entries.length > 0 ? chooseEntry(entries, given, project, caller) : undefined;
  let defined: Task;
  if (entry) defined = entry.task();
  else if (given.optional) return undefined;
  else if (given.ifMissing && membership) defined = await membership.placeholderFor(given);
  else throw missingTask(given, project);

  const request = given.once && given.args.length === 0 ? membership?.requestFor(defined.name) : undefined;
  const call = request ? { ...given, args: request.args, rest: request.rest, fields: request.fields } : given;
  const takesSharedFields = membership && !defined.isPlaceholder && !callerHasSharedFields(defined, project, caller);
  const task = takesSharedFields ? membership.withSharedFields(defined) : defined;
  // Its globs would start from a folder that it does not run in, and a hit would restore nothing.
  if (entry?.script !== undefined && task.cwd !== defined.cwd) {
    throw new UserError(
      `"members" gives "cwd" to the script "${task.name}", but a script runs in its package's folder.`,
    );
  }
  const frame = enterFrame(project, task, argsOf(call), caller.frame);
  frame.hasSharedFields = task !== defined;
  if (given.project && membership) frame.name = `${membership.id}#${frame.name}`;
  return { call, task: withCallFields(task, call), frame };
}

function missingTask(call: Call, project: ProjectTasks): UserError {
  const error = notFound(project, call);
  return call.project ? new UserError(`In workspace "${project.membership!.id}": ${error.message}`, error.code) : error;
}

/** A script that led to this runner is passed over, so that `"test": "xrun test"` reaches the next task of that name. */
function chooseEntry(entries: Entry[], call: Call, project: ProjectTasks, caller: Caller): Entry {
  if (!caller.outside) return entries[0];
  const callers = chainOf(caller.outside);
  const args = digestOf(argsOf(call));
  const isCaller = (entry: Entry) => {
    const id = definitionId(project.root, entry);
    return callers.some((frame) => frame.id === id && (entry.script !== undefined || frame.args === args));
  };
  const entry = entries.find((each) => each.script === undefined || !isCaller(each));
  if (entry && !isCaller(entry)) return entry;
  throw cycleError(cyclePath(enterFrame(project, entry ?? entries[0], [], caller.frame)));
}

/** Under `"build": "xrun build"` the script has had the fields, and the task must not run the same needs again. */
function callerHasSharedFields({ name }: Task, project: ProjectTasks, { outside }: Caller): boolean {
  const isSameTask = ({ id }: Frame) => id.startsWith(`${project.root}:`) && id.endsWith(`/${name}`);
  return chainOf(outside).some((frame) => frame.hasSharedFields && isSameTask(frame));
}

function withCallFields(task: Task, { fields }: Call): Task {
  return fields ? { ...task, ...fields, display: { ...task.display, ...fields.display } } : task;
}
