// Notes what each task really ran. Freshness and the cache read it afterwards; a run with neither never does.
import { startEnv } from "../host/mod.ts";
import { MANAGER_PROGRAMS } from "../project/managers/names.ts";
import { isPersonal } from "../project/managers/variables.ts";
import type { Outcome } from "../tasks/events.ts";
import { mentionsRunner } from "../tasks/runners.ts";
import type { Command, FunctionStep, Task } from "../tasks/steps.ts";
import type { Scope, Trail, TrailStep } from "./scope.ts";
import type { TaskRun } from "./task-runs.ts";

/** The file in which an xrun below a command or function reports what it called. */
export const TRACE_VARIABLE: string = "XRUN_TRACE";
/** The names of the variables that tasks set above an xrun, which cannot tell them from the rest by itself. */
const NAMES_VARIABLE = "XRUN_SET";
/** A function may call tasks for days. */
const MOST_ENTRIES = 20_000;

const trailsOfRuns = new WeakMap<TaskRun, Trail>();
let reports = 0;

export function newTrail(): Trail {
  return {
    task: undefined,
    scope: undefined,
    hasBegun: false,
    needs: [],
    callees: [],
    steps: [],
    reportPrefix: undefined,
  };
}

/** Later callers find the trail by the task's run, where it has one of its own. */
export function beginTrail(task: Task, caller: Scope, run?: TaskRun): Trail {
  const trail = run && run !== caller.call.taskRun ? trailOf(run) : newTrail();
  trail.task = task;
  trail.scope = caller;
  trail.reportPrefix = caller.call.trail?.reportPrefix;
  addCallee(caller.call.trail, trail);
  return trail;
}

/** A task with no name is part of the task around it, unless it declares what it reads or writes. */
export function withOwnTrail(task: Task, scope: Scope): Scope {
  if (!(task.inputs ?? task.outputs ?? task.inputEnv ?? task.envFile ?? task.cache)) return scope;
  return { ...scope, call: { ...scope.call, trail: beginTrail(task, scope) } };
}

export function noteOwnWork(task: Task, scope: Scope): void {
  const { trail } = scope.call;
  if (trail?.task !== task || trail.hasBegun) return;
  trail.hasBegun = true;
  trail.scope = scope;
}

export function noteJoin(run: TaskRun, caller: Scope): void {
  addCallee(caller.call.trail, trailOf(run));
}

/** For a run that a watch answers with an earlier one, whose key those that need it must still find. */
export function reuseTrail(earlier: TaskRun, run: TaskRun): void {
  trailsOfRuns.set(run, trailOf(earlier));
}

/** Gives the scope to run it in. */
export function noteFunction(step: FunctionStep, scope: Scope): Scope {
  const noted = noteStep(step, scope);
  const report = noted && askForReport(noted);
  return report ? { ...scope, env: scope.env.withContext({ [TRACE_VARIABLE]: report }) } : scope;
}

export function noteStep(step: Command | FunctionStep, scope: Scope): TrailStep | undefined {
  const { trail } = scope.call;
  if (!trail || !hasRoom(trail, trail.steps)) return undefined;
  const noted = { step, scope, isProcess: false, isPreparation: !trail.hasBegun, report: undefined };
  trail.steps.push(noted);
  return noted;
}

/** The command is about to start as a process. Adds to its variables what an xrun inside it must know. */
export function noteProcess(
  noted: TrailStep | undefined,
  { text }: Command,
  scope: Scope,
  env: Record<string, string>,
): void {
  if (mentionsRunner(text, MANAGER_PROGRAMS)) {
    const inText = text.match(/(?<![\w-])\w+(?==)/g) ?? [];
    const set = scope.env.changesByLayer().flatMap(Object.keys).filter((name) => !isPersonal(name, env[name]));
    const names = [...inheritedNames(), ...set, ...inText];
    env[NAMES_VARIABLE] = [...new Set(names)].join(" ");
  }
  if (!noted) return;
  noted.isProcess = true;
  const report = askForReport(noted);
  if (report) env[TRACE_VARIABLE] = report;
}

/** For a step that may write files. What was seen of the disk before it, or while it runs, is not used again. */
export function asWriter({ run: { writers } }: Scope, work: Promise<Outcome>): Promise<Outcome> {
  writers.begun++;
  return work.finally(() => writers.ended++);
}

export function inheritedNames(): string[] {
  return startEnv[NAMES_VARIABLE]?.split(" ").filter((name) => name in startEnv) ?? [];
}

function askForReport(noted: TrailStep): string | undefined {
  const { reportPrefix } = noted.scope.call.trail!;
  if (reportPrefix) noted.report = `${reportPrefix}-${++reports}`;
  return noted.report;
}

function trailOf(run: TaskRun): Trail {
  if (!trailsOfRuns.has(run)) trailsOfRuns.set(run, newTrail());
  return trailsOfRuns.get(run)!;
}

function addCallee(caller: Trail | undefined, callee: Trail): void {
  if (!caller) return;
  if (!caller.hasBegun) caller.needs.push(callee);
  else if (hasRoom(caller, caller.callees)) caller.callees.push(callee);
}

function hasRoom(trail: Trail, entries: unknown[]): boolean {
  if (entries.length < MOST_ENTRIES || trail.reportPrefix) return true;
  trail.isCutShort = true;
  return false;
}
