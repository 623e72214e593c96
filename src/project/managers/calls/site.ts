// What the readers of the managers' command lines share.
import { realpathSync } from "node:fs";
import path from "node:path";
import { type Host, isWindows } from "../../../host/mod.ts";
import { quoteForSh } from "../../../process/quote.ts";
import { ancestors, assignEnv, findProgram } from "../../../process/search-path.ts";
import { isOwnName } from "../../../tasks/runners.ts";
import { type Command, type EnvValues, type Runner, type Step, type TaskStep, within } from "../../../tasks/steps.ts";
import { findPackageFolder } from "../../package-scripts.ts";
import { statOf } from "../../paths.ts";
import { scriptTask } from "../../scripts.ts";
import type { Env, ScriptCall } from "../manager.ts";
import type { ManagerChoice } from "../names.ts";

/** Where a script calls a manager. */
export interface CallSite {
  host: Host;
  cwd: string;
  env: Env;
  /** The script goes on if the call fails, as after `||`. */
  mayFail?: boolean;
  /** Gives a runner the output format of a manager that runs several scripts. */
  present(members: Set<MemberFormat>): Runner["present"];
}

/** How the output of one of several scripts is shown. */
export interface MemberFormat {
  /** Stands before each line. */
  prefix?: string;
  /** Printed when it starts. */
  heading?: string;
  /** Its output is held until it ends. */
  isHeld?: boolean;
}

/** The steps that the call would run, or nothing where only the program itself can tell. */
export type CallReader = (argv: string[], site: CallSite) => Promise<Step | undefined>;

export interface MemberRun {
  step: Step;
  /** Names the member in xrun's own messages and outputs. */
  label: string | undefined;
  format: MemberFormat;
}

/** A manager's `run`, for the package in `folder`. */
export function runCall(manager: ManagerChoice, folder: string, site: CallSite, isSilent = false): ScriptCall {
  const flags: ScriptCall["flags"] = isSilent ? { loglevel: "silent" } : {};
  return { manager, host: site.host, folder, initCwd: site.cwd, command: "run", flags };
}

export function scriptStep(name: string, args: string[], call: ScriptCall): TaskStep {
  return { kind: "task", args, task: { ...scriptTask(name, call), packageFolder: call.folder } };
}

/** Several scripts under one manager. `arrange` puts their steps, which are in the order of `runs`, into groups. */
export function membersStep(runs: MemberRun[], site: CallSite, arrange: (steps: Step[]) => Step): Runner {
  const steps = runs.map(({ step, label, format }) =>
    within({ display: { tag: format, ...label && { pinnedLabel: label } } }, step)
  );
  return { kind: "runner", step: arrange(steps), present: site.present(new Set(runs.map(({ format }) => format))) };
}

/** A call of a manager in another folder, which is read in its turn like any other. */
export function callIn(cwd: string, program: string, args: string[]): Command {
  return { kind: "command", text: program, args, cwd, silent: true };
}

/**
 * Starts a program with no shell, as a helper such as `pnpm exec` does. A runner among them still runs in place.
 * `launcher` starts it, where it is not simply the one on PATH.
 */
export function programStep(
  words: string[],
  cwd: string,
  variables: EnvValues,
  site: CallSite,
  launcher?: string[],
): Command | undefined {
  const env = { ...site.env };
  assignEnv(env, variables);
  const [name, ...args] = words;
  const file = findProgram(name, env, cwd);
  if (!file && !isOwnName(name)) return undefined;
  const command: Command = { kind: "command", text: quoteForSh(name), args, cwd, env: variables, silent: true };
  // Only cmd.exe can start the batch files that packages' programs are there.
  if (isWindows) return /^[\w.-]+$/.test(name) ? command : undefined;
  const start = () => ({ argv: launcher ?? [file ?? name] });
  return { ...command, ...start(), interpreter: { name: "none", start } };
}

/** The package that a manager finds from here, unless a nearer folder might pass for one by its node_modules. */
export function packageAround(cwd: string): string | undefined {
  const folder = findPackageFolder(cwd);
  const nearer = ancestors(cwd).filter((each) => folder && each.length > folder.length);
  return nearer.some((each) => statOf(path.join(each, "node_modules"))) ? undefined : folder;
}

/** The folder that an option names, where it holds a package.json. */
export function packageAt(cwd: string, given: string): string | undefined {
  const folder = path.resolve(cwd, given);
  if (!statOf(path.join(folder, "package.json"))) return undefined;
  return realpathSync(folder);
}
