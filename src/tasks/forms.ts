// The values that a task file builds with the library. `normalize.ts` turns them into steps.
import { describeValue, isRecord, UserError } from "./errors.ts";
import type { FileStep, Group } from "./steps.ts";

export const SERIAL: symbol = Symbol.for("xrun.serial");
export const CONCURRENT: symbol = Symbol.for("xrun.concurrent");
export const STOP: symbol = Symbol.for("xrun.stop");

const SERIAL_MARKERS: unknown[] = [".", "-s", "--serial", "--ser", SERIAL];
const CONCURRENT_MARKERS: unknown[] = ["-c", "--concurrent", "--conc", CONCURRENT];

/** What an array's first member says about how the rest run, if it is such a mark. */
export function groupKindOf(marker: unknown): Group["kind"] | undefined {
  if (SERIAL_MARKERS.includes(marker)) return "series";
  return CONCURRENT_MARKERS.includes(marker) ? "parallel" : undefined;
}

/** What `exec()` and `env()` return. The name and the fields are those that @xarc/run's users see. */
export class XTaskSpec {
  type: unknown;
  cmd: unknown;
  flags: unknown;
  options: Record<string, unknown>;
  xrun: unknown;

  constructor(spec: Record<string, unknown>) {
    const command = spec.cmd ?? spec.command;
    const options = isRecord(spec.execOptions) ? spec.execOptions : {};
    this.type = spec.type ?? "exec";
    this.cmd = Array.isArray(command) ? command.flat().join(" ") : command;
    this.flags = spec.flags ?? {};
    this.xrun = spec.xrun ?? spec.xclap;
    this.options = {
      cwd: spec.cwd,
      ...options,
      env: Object.assign({}, options.env, spec.env),
      override: spec.override,
    };
  }

  toString(): string {
    return this.type === "env" ? `env ${Object.keys(this.options.env as object).join(", ")}` : String(this.cmd);
  }
}

export function execSpec(spec: unknown, options?: unknown): XTaskSpec {
  if (isRecord(spec)) return new XTaskSpec(spec);
  if (typeof spec !== "string" && !Array.isArray(spec)) {
    throw new UserError(`exec() takes a string, an array or an object, not ${describeValue(spec)}.`);
  }
  return new XTaskSpec({ cmd: spec, ...(isRecord(options) ? options : { flags: options }) });
}

export class FileSpec {
  readonly step: FileStep;

  constructor(action: FileStep["action"], paths: unknown[], destination?: unknown) {
    const all = [...paths.flat(), ...(action === "copy" ? [destination] : [])];
    const wrong = all.findIndex((path) => typeof path !== "string" || path === "");
    if (all.length === 0 || wrong >= 0) {
      throw new UserError(`${action}() takes paths, not ${describeValue(all[wrong])}.`);
    }
    this.step = { kind: "files", action, paths: paths.flat() as string[], destination: destination as string };
  }
}

export const HOOK_NAMES = ["before", "after", "onError"] as const;

export class Namespace {
  readonly tasks: Record<string, unknown>;
  readonly hooks: Record<string, unknown>;

  constructor(members: unknown, hooks: unknown = {}) {
    if (!isRecord(members) || !isRecord(hooks)) throw new UserError("namespace() takes an object of tasks.");
    const { before, after, onError, ...tasks } = members;
    this.tasks = tasks;
    this.hooks = { before, after, onError, ...hooks };
  }
}

/** Falsy members are dropped, so that `condition && "task"` works. */
export function markGroup(marker: symbol, members: unknown[]): unknown {
  const kept = members.filter(Boolean);
  if (kept.length !== 1 || typeof kept[0] === "string") return [marker, ...kept];
  const [only] = kept;
  return Array.isArray(only) && !groupKindOf(only[0]) ? [marker, ...only] : only;
}
