// Which variables count for a task: those in `inputEnv`, and all that tasks and options set. What xrun and the package
// managers set is left out where it describes the machine, and not the work.
import path from "node:path";
import { startEnv } from "../../host/mod.ts";
import { envKey, prependedFolders } from "../../process/search-path.ts";
import { isPersonal } from "../../project/managers/variables.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Environment } from "../environment.ts";
import { inheritedNames } from "../trail.ts";

export type Variable = [name: string, value: string | undefined];

const START_PATH = startEnv[envKey(startEnv, "PATH")] ?? "";

const NEVER_COUNTED = /^(init_cwd|xrun_(id|options|quiet|callers|tree|trace|set|watch_parent))$/i;
const CACHE_SETTINGS = /^(turbo_(api|token|team|teamid|remote_cache_.*)|xrun_cache_max_size)$/i;
const SET_BY_RUNNERS = /^(no|force)_color$/i;
const SET_BY_MANAGERS = /^(node|node_path|project_cwd|_|(npm|pnpm|yarn|berry|bun|corepack|node_run)_.*)$/i;
const SIGNS_OF_A_MANAGER = ["npm_lifecycle_event", "npm_command", "npm_execpath", "INIT_CWD", "NODE_RUN_SCRIPT_NAME"];
const FROM_THE_MANIFEST = /^npm_package_(name|version|config)/i;

/** The beginnings of the settings that are about installing, publishing or talking, which no script's work rests on. */
const MANAGER_SETTINGS = [
  ...["cache", "prefix", "global", "userconfig", "local_prefix", "store_dir", "node_gyp", "script_shell", "argv"],
  ...["npm_version", "user_agent", "loglevel", "color", "progress", "fund", "audit", "update_notifier", "if_present"],
  ...["registry", "proxy", "https_proxy", "noproxy", "cafile", "strict_ssl", "always_auth", "email", "fetch_", "_"],
  ...["init_", "save", "version_", "prefer_", "ignore_scripts", "node_options", "verify_deps", "frozen_lockfile"],
].map((name) => `npm_config_${name}`);

/** A name that ends with `*` is a prefix. */
export function namedVariables(names: string[], values: Record<string, string>): Variable[] {
  return names.flatMap((name): Variable[] => {
    if (!name.endsWith("*")) return [[name, values[envKey(values, name)]]];
    return Object.entries(values).filter(([each]) => each.startsWith(name.slice(0, -1))).sort();
  });
}

/** What a manager sets counts wherever a command spells it out, as it may `$INIT_CWD` or `$npm_config_registry`. */
export function managerVariablesIn(text: string): string[] {
  const names = text.match(/\b(npm_(package|config)_\w+|INIT_CWD)\b/g) ?? [];
  return names.filter((name) => !FROM_THE_MANIFEST.test(name));
}

/** Sorted. `inputEnv` may name what a script gets from personal settings, which otherwise does not count. */
export function assignedVariables(env: Environment, inputEnv: string[]): Variable[] {
  const counted = new Map<string, string | undefined>();
  for (const name of inheritedNames()) if (countsFromScript(name) && !isPath(name)) counted.set(name, startEnv[name]);

  for (const layer of env.changesByLayer()) {
    const origin = originOf(layer);
    for (const name in layer) {
      const value = layer[name];
      if (isPath(name)) {
        const own = origin === "script" ? undefined : ownPartOfPath(value ?? "");
        if (own !== undefined) counted.set("PATH", own);
      } else if (origin === "script" && value === undefined) counted.delete(name);
      else if (counts(name, value, origin)) {
        const isLeftOut = origin === "script" && isPersonal(name, value) && !isNamed(name, inputEnv, layer);
        if (!isLeftOut) counted.set(name, value);
      }
    }
  }
  return [...counted].sort();
}

function isNamed(name: string, inputEnv: string[], script: EnvValues): boolean {
  if (script.npm_lifecycle_script?.includes(name)) return true;
  return inputEnv.some((each) => each.endsWith("*") ? name.startsWith(each.slice(0, -1)) : each === name);
}

type Origin = "script" | "runner" | "task";

/** A runner's layer also holds what its options set, and what steps have set for the whole run. */
function originOf(layer: EnvValues): Origin {
  if ("XRUN_ID" in layer) return "runner";
  return SIGNS_OF_A_MANAGER.some((name) => name in layer) ? "script" : "task";
}

function counts(name: string, value: string | undefined, origin: Origin): boolean {
  if (origin === "script") {
    // A manager passes on the settings that it found among the variables, which count no more than any others there.
    return countsFromScript(name) && !(startEnv[name] === value && /^npm_config_/i.test(name));
  }
  if (NEVER_COUNTED.test(name) || CACHE_SETTINGS.test(name)) return false;
  return origin === "task" || !SET_BY_RUNNERS.test(name);
}

/** Every script is given much the same names. */
const answers = new Map<string, boolean>();

function countsFromScript(name: string): boolean {
  if (!answers.has(name)) answers.set(name, isAboutTheWork(name));
  return answers.get(name)!;
}

function isAboutTheWork(name: string): boolean {
  if ([NEVER_COUNTED, CACHE_SETTINGS, SET_BY_RUNNERS].some((names) => names.test(name))) return false;
  if (!SET_BY_MANAGERS.test(name) || FROM_THE_MANIFEST.test(name)) return true;
  const lowerCase = name.toLowerCase();
  if (!/^npm_config_\w+$/.test(lowerCase)) return false;
  return !MANAGER_SETTINGS.some((setting) => lowerCase.startsWith(setting));
}

function isPath(name: string): boolean {
  return name.length === 4 && name.toUpperCase() === "PATH";
}

/** Without the PATH that xrun was started with, and the folders of programs that xrun adds. Undefined where that is all. */
function ownPartOfPath(value: string): string | undefined {
  const [given, inherited] = [value, START_PATH].map((text) =>
    text.split(path.delimiter).filter((folder) => !prependedFolders.has(folder)).join(path.delimiter)
  );
  if (given === inherited) return undefined;
  return inherited === "" ? given : given.replace(inherited, "$PATH");
}
