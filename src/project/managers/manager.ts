// What xrun must know of a package manager to run a script as that manager would.
import path from "node:path";
import { type Host, isWindows } from "../../host/mod.ts";
import type { Command, EnvValues, Interpreter } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import type { NpmConfig } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import type { ManagerChoice, ManagerProgram } from "./names.ts";

export type Env = Record<string, string>;

export interface PackageManager {
  /** Its name in messages. */
  title: string;
  program: ManagerProgram;
  /** The words that stand between the program and a script's name. */
  runVerb: string;
  /** A `--` right after the script's name does not reach the script. */
  dropsFirstDashes?: boolean;
  /** The scripts that it supplies where the package has none by that name. */
  builtInScripts(folder: string): Record<string, string>;
  rulesFor(script: Script): Promise<ScriptRules>;
  /** Where the manager lets the package in `folder` run another's script by its name alone. */
  findShared?(name: string, folder: string): Promise<{ folder: string; text: string } | undefined>;
}

/** One call of a manager, for the scripts of one package. */
export interface ScriptCall {
  manager: ManagerChoice;
  host: Host;
  /** The package's folder. */
  folder: string;
  /** The folder that settings are read for, where that is not the package's own: the root, in a run of its members. */
  prefix?: string;
  /** Where the call was made. */
  initCwd: string;
  /** "run", or "test" for `npm test`. */
  command: string;
  /** The options of the call, spelled as npm's settings are. */
  flags: NpmConfig;
}

export interface Script extends ScriptCall {
  name: string;
  manifest: Json;
  /** The script itself and those of its hooks that exist, by name. */
  texts: Map<string, string>;
  env: Env;
}

/** A script, or one of its hooks. */
export interface Stage {
  event: string;
  text: string;
  args: string[];
}

export interface ScriptRules {
  /** The same for the script and its hooks. */
  variables: EnvValues;
  /** What `npm_lifecycle_script` holds, where the manager sets it. */
  shownText?(stage: Stage): string;
  /** By default, the system's shell. */
  shell?: string | Interpreter;
  runsHook(event: string): boolean;
  hooksGetArguments?: boolean;
  /** The text that the shell gets, where that is not what package.json says. Empty text is not run. */
  rewrite?(stage: Stage): string;
  /** A missing script is no error. */
  ifPresent?: boolean;
  silent?: boolean;
  /** Runs before the first hook. */
  preparation?: Command;
  handOver?: HandOver;
}

/** Only the manager itself can run the script exactly. */
export interface HandOver {
  /** Completes "because ...". */
  because: string;
  /** Where the manager is not installed, xrun's rules are close enough to be used, with a warning. */
  hasFallback?: boolean;
  /** It is only about the shell, so it does not hold under `--script-shell`. */
  isForShell?: boolean;
  /** Starts the manager, where it is not to be looked for on PATH. */
  argv?: string[];
}

/** Shows a script's variables, under any manager. */
export function envScript(): Record<string, string> {
  return { env: isWindows ? "SET" : "env" };
}

export function envAndStartScripts(folder: string): Record<string, string> {
  return { ...envScript(), ...statOf(path.join(folder, "server.js")) && { start: "node server.js" } };
}

/** The manager that runs the script above this process. */
export interface RunningManager {
  program: ManagerProgram;
  /** The file that starts it. */
  file: string;
  runVerb: string;
  /** The option by which it announces no script. */
  silent: string;
}

/** Undefined where that is npm, or none. */
export function managerAbove({ npm_execpath = "" }: Env): RunningManager | undefined {
  const file = npm_execpath.replace(/pnpx(?=[^\\/]*$)/, "pnpm");
  const program = (["pnpm", "yarn", "bun", "deno"] as const).find((name) => path.basename(file).startsWith(name));
  if (program === "deno") return { program, file, runVerb: "task", silent: "--quiet" };
  return program && { program, file, runVerb: "run", silent: "--silent" };
}
