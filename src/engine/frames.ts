// The chain of tasks calling tasks. It is handed to every command, so that a child xrun continues it.
import path from "node:path";
import { UserError } from "../tasks/errors.ts";
import { MAX_CALL_DEPTH } from "../tasks/limits.ts";
import { findEntries, notFound } from "../tasks/lookup.ts";
import { type Entry, type Registry, shortName } from "../tasks/registry.ts";
import { type Call, fullName } from "../tasks/steps.ts";
import type { Frame } from "./scope.ts";

const VARIABLE = "XRUN_CALLERS";
/** A longer cycle still shows within this many frames, a lap later. */
const FRAMES_PASSED_ON = 32;

type Named = { name: string; namespace?: string };

export function enterFrame(registry: Registry, task: Named, args: string[], caller: Frame | undefined): Frame {
  const depth = (caller?.depth ?? 0) + 1;
  const frame = { id: idOf(registry.root, task), name: shortName(task), args: digest(args), depth, caller };
  if (frame.depth <= MAX_CALL_DEPTH) return frame;
  const repeated = chainOf(caller).some(({ id }) => id === frame.id);
  const limit = `Tasks call tasks more than ${MAX_CALL_DEPTH.toLocaleString("en")} deep`;
  throw new UserError(repeated ? `${limit}, in a cycle: ${cyclePath(frame)}.` : `${limit}, at "${frame.name}".`);
}

export function keyOf({ id, args }: Frame): string {
  return `${id}\0${args}`;
}

/** The frame and its callers, nearest first. */
export function chainOf(frame: Frame | undefined, limit = Infinity): Frame[] {
  const frames: Frame[] = [];
  for (; frame && frames.length < limit; frame = frame.caller) frames.push(frame);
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

/**
 * The task that a call means, or nothing where it is optional and missing. `outside` is the chain that led to this
 * runner: a script in it is passed over, so that `"test": "xrun test"` reaches the next task of that name.
 */
export async function resolveCall(
  call: Call,
  registry: Registry,
  frame: Frame | undefined,
  outside: Frame | undefined,
): Promise<Entry | undefined> {
  const entries = await findEntries(registry, call.name, call.from);
  if (entries.length === 0) {
    if (call.optional) return undefined;
    throw notFound(registry, call);
  }
  if (!outside) return entries[0];
  const callers = chainOf(outside);
  const isCaller = (entry: Entry) => {
    const id = idOf(registry.root, entry);
    return callers.some((caller) =>
      caller.id === id && (entry.script !== undefined || caller.args === digest(argsOf(call)))
    );
  };
  const entry = entries.find((each) => each.script === undefined || !isCaller(each));
  if (entry && !isCaller(entry)) return entry;
  throw cycleError(cyclePath(enterFrame(registry, entry ?? entries[0], [], frame)));
}

export function argsOf({ args, rest }: Pick<Call, "args" | "rest">): string[] {
  return rest ? [...args, ...rest] : args.slice();
}

export function callerVariables(frame: Frame | undefined): Record<string, string> {
  const frames = chainOf(frame, FRAMES_PASSED_ON).reverse();
  return frame ? { [VARIABLE]: JSON.stringify(frames.map(({ id, name, args }) => [id, name, args])) } : {};
}

/** The chain of the xrun above this one, and the script that a package manager above it is running. */
export function inheritedFrames(variable: (name: string) => string | undefined): Frame | undefined {
  let frame: Frame | undefined;
  const push = (id: string, name: string, args: string) => frame = { id, name, args, depth: 0, caller: frame };
  try {
    for (const [id, name, args] of JSON.parse(variable(VARIABLE) ?? "[]")) push(String(id), String(name), String(args));
  } catch {
    // Not xrun's own text, so there is no chain to continue.
  }
  const [file, script] = [variable("npm_package_json"), variable("npm_lifecycle_event")];
  if (file && script) {
    const id = idOf(path.dirname(file), { name: script, namespace: "npm" });
    if (!chainOf(frame).some((each) => each.id === id)) push(id, script, "");
  }
  return frame;
}

function idOf(root: string, task: Named): string {
  return `${root}:${fullName(task)}`;
}

/** Arguments may be long or secret, so only a digest of them travels in the environment. */
function digest(args: string[]): string {
  if (args.length === 0) return "";
  const text = JSON.stringify(args);
  let [a, b] = [0x811c9dc5, text.length];
  for (let i = 0; i < text.length; i++) {
    a = Math.imul(a ^ text.charCodeAt(i), 0x01000193);
    b = Math.imul(b ^ (b >>> 15), 0x85ebca6b) + text.charCodeAt(i) | 0;
  }
  return `${(a >>> 0).toString(36)}.${(b >>> 0).toString(36)}`;
}
