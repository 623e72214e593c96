// An xrun that runs as a process under a task tells that task what it called, in a file that XRUN_TRACE names.
// Each xrun appends one line as it starts and one as it ends, so one that never ended is noticed.
import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { codeOf } from "../../tasks/errors.ts";
import type { TrailStep } from "../scope.ts";
import { type Dependencies, fromStored, noDependencies } from "./dependencies.ts";

/** A task's inputs as they were when it was checked. */
export interface Check {
  name: string;
  cwd: string;
  dependencies: Dependencies;
  /** The digest of their stamps. */
  stamps: string;
}

export interface Calls {
  dependencies: Dependencies;
  checks: Check[];
  /** Why these may not be all. */
  doubt?: string;
}

const STARTED = "started";
const UNFINISHED: Calls = {
  dependencies: noDependencies(),
  checks: [],
  doubt: "an xrun that it started did not finish",
};

const alreadyRead = new WeakMap<TrailStep, Calls[]>();

/** Outside the project, since a task may clean that. No file is made unless an xrun reports. */
export function newReportPrefix(): string {
  return path.join(tmpdir(), `xrun-calls-${crypto.randomUUID()}`);
}

/** Returns the function that finishes the report. */
export function startReport(file: string): (calls: Calls) => void {
  append(file, STARTED);
  return (calls) => append(file, JSON.stringify(calls));
}

/** Removes the file. */
export function readReports(step: TrailStep): Calls[] {
  if (!step.report) return [];
  if (!alreadyRead.has(step)) alreadyRead.set(step, takeReports(step.report));
  return alreadyRead.get(step)!;
}

function takeReports(file: string): Calls[] {
  try {
    const lines = readFileSync(file, "utf8").split("\n").slice(0, -1);
    rmSync(file, { force: true });
    const reports = lines.filter((line) => line !== STARTED).map(parseReport);
    return reports.length * 2 === lines.length ? reports : [UNFINISHED];
  } catch (error) {
    return codeOf(error) === "ENOENT" ? [] : [UNFINISHED];
  }
}

function parseReport(line: string): Calls {
  const calls = JSON.parse(line);
  return { ...calls, dependencies: fromStored(calls.dependencies, "."), checks: [...calls.checks] };
}

function append(file: string, line: string): void {
  try {
    appendFileSync(file, `${line}\n`, { mode: 0o600 });
  } catch {
    // A sandbox may have the variable and not the folder. The work itself is not the worse for it.
  }
}
