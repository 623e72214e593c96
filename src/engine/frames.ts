// The chain of tasks calling tasks. It is handed to every command, so that a child xrun continues it.
import path from "node:path";
import { UserError } from "../tasks/errors.ts";
import { MAX_CALL_DEPTH } from "../tasks/limits.ts";
import { shortName } from "../tasks/registry.ts";
import type { Call, ProjectTasks, Task } from "../tasks/steps.ts";
import { definitionId } from "./identity.ts";

const VARIABLE = "XRUN_CALLERS";
/** A longer cycle still shows within this many frames, a lap later. */
const FRAMES_PASSED_ON = 32;

/** A task in the chain of calls, which may reach back into the xrun that started this one. */
export interface Frame {
  /** The project and the task's full name. */
  id: string;
  name: string;
  /** A digest of the arguments. */
  args: string;
  depth: number;
  caller?: Frame;
  /** How many processes the run had started when it was entered. */
  spawned?: number;
  /** The workspace's `members` gave the task some of its fields. */
  hasSharedFields?: boolean;
  /** Among tasks that wait for a slot, the highest goes first. */
  priority?: number;
}

type Named = Pick<Task, "name" | "namespace" | "packageFolder">;

export function enterFrame(project: ProjectTasks, task: Named, args: string[], caller: Frame | undefined): Frame {
  const frame: Frame = {
    id: definitionId(project.root, task),
    name: shortName(task),
    args: digestOf(args),
    depth: (caller?.depth ?? 0) + 1,
    caller,
    priority: caller?.priority,
  };
  if (frame.depth <= MAX_CALL_DEPTH) return frame;
  const isRepeated = chainOf(caller).some(({ id }) => id === frame.id);
  const limit = `Tasks call tasks more than ${MAX_CALL_DEPTH.toLocaleString("en")} deep`;
  throw new UserError(isRepeated ? `${limit}, in a cycle: ${cyclePath(frame)}.` : `${limit}, at "${frame.name}".`);
}

/** A task that comes back to the same call of itself never ends, in whatever folder. */
export function callKeyOf({ id, args }: Frame): string {
  return `${id}\0${args}`;
}

/** The frame and its callers, nearest first. */
export function chainOf(nearest: Frame | undefined, limit = Infinity): Frame[] {
  const frames: Frame[] = [];
  for (let frame = nearest; frame && frames.length < limit; frame = frame.caller) frames.push(frame);
  return frames;
}

export function cycleError(names: string): UserError {
  return new UserError(`Tasks call each other in a cycle: ${names}.`, "TASK_CYCLE");
}

/** From the last time that this task was entered. */
export function cyclePath(frame: Frame): string {
  const callers = chainOf(frame.caller);
  const lap = callers.slice(0, callers.findIndex(({ id }) => id === frame.id) + 1);
  return [...lap.reverse(), frame].map(({ name }) => name).join(" > ");
}

export function argsOf({ args, rest }: Pick<Call, "args" | "rest">): string[] {
  return rest ? [...args, ...rest] : args.slice();
}

export function callerVariables(frame: Frame | undefined): Record<string, string> {
  if (!frame) return {};
  const rows = chainOf(frame, FRAMES_PASSED_ON).reverse()
    .map(({ id, name, args, hasSharedFields }) => hasSharedFields ? [id, name, args, true] : [id, name, args]);
  return { [VARIABLE]: JSON.stringify(rows) };
}

/** The chain of the xrun above this one, and the script that a package manager above it is running. */
export function inheritedFrames(variable: (name: string) => string | undefined): Frame | undefined {
  let frame: Frame | undefined;
  for (const [id, name, args, hasSharedFields] of parseRows(variable(VARIABLE))) {
    const call = { id: String(id), name: String(name), args: String(args) };
    frame = { ...call, hasSharedFields: hasSharedFields === true, depth: 0, caller: frame };
  }
  const manifest = variable("npm_package_json");
  const script = variable("npm_lifecycle_event");
  if (!manifest || !script) return frame;
  const id = definitionId(path.dirname(manifest), { name: script, namespace: "npm" });
  return chainOf(frame).some((each) => each.id === id)
    ? frame
    : { id, name: script, args: "", depth: 0, caller: frame };
}

/** Text that is not xrun's own holds no chain to continue. */
function parseRows(text = "[]"): unknown[][] {
  try {
    return JSON.parse(text).filter(Array.isArray);
  } catch {
    return [];
  }
}

/** Arguments may be long or secret, so only a digest of them travels in the environment. */
export function digestOf(args: string[]): string {
  if (args.length === 0) return "";
  const text = JSON.stringify(args);
  // Two 32-bit hashes, FNV-1a and a multiplying one: `node:crypto` takes longer to load than a short run lasts.
  let first = 0x811c9dc5;
  let second = text.length;
  for (let index = 0; index < text.length; index++) {
    first = Math.imul(first ^ text.charCodeAt(index), 0x01000193);
    second = Math.imul(second ^ (second >>> 15), 0x85ebca6b) + text.charCodeAt(index) | 0;
  }
  return `${(first >>> 0).toString(36)}.${(second >>> 0).toString(36)}`;
}
