// How `pnpm run` runs a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { quoteForSh } from "../../process/quote.ts";
import { prependPath } from "../../process/search-path.ts";
import { isRecord } from "../../tasks/errors.ts";
import type { Command, EnvValues, Interpreter } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { isOn } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { readText } from "../text.ts";
import { type Env, envAndStartScripts, type HandOver, type PackageManager, type Script } from "./manager.ts";
import { findTools } from "./npm-tools.ts";
import { type PnpmSetup, readPnpmSetup } from "./pnpm-settings.ts";
import { partsForSh, portableShell } from "./shells.ts";
import {
  binFoldersOf,
  configVariables,
  isPersonal,
  onOneLine,
  packageVariables,
  pick,
  userAgent,
  without,
  wordOnly,
} from "./variables.ts";

const EXPORTED_FIELDS = ["name", "version", "config", "engines", "bin"];
/** A guard against other managers, which pnpm need not run. */
const ONLY_PNPM = "npx only-allow pnpm";

export const pnpm: PackageManager = {
  title: "pnpm",
  program: "pnpm",
  runVerb: "run",
  builtInScripts: envAndStartScripts,

  async rulesFor(script) {
    const setup = await readPnpmSetup(script, script.env);
    const { settings, major } = setup;
    const hasHooks = "enable_pre_post_scripts" in settings ? isOn(settings.enable_pre_post_scripts) : major >= 9;
    return {
      variables: scriptVariables(script, setup),
      shownText: ({ text, args }) => [text, ...args.map(quoteForSh)].join(" "),
      shell: shellOf(script, setup),
      // A script that mentions its hook is taken to call it.
      runsHook: (event) => hasHooks && !script.texts.get(script.name)!.includes(event),
      rewrite: ({ text, args }) => text === ONLY_PNPM && args.length === 0 ? "" : text,
      silent: isSilent(setup),
      preparation: verifiesDependencies(setup, script.env) ? verification(script, setup) : undefined,
      handOver: findPnpmLimit(script, setup),
    };
  },
};

export function isSilent({ settings }: PnpmSetup): boolean {
  return settings.reporter === "silent" || settings.loglevel === "silent";
}

/** Whether the project has asked for its dependencies to be checked, and no pnpm above this one has done that. */
export function verifiesDependencies({ settings, installed }: PnpmSetup, env: Env): boolean {
  return Boolean(installed) && isOn(env.pnpm_config_verify_deps_before_run ?? settings.verify_deps_before_run);
}

/** pnpm checks before it looks for the script. */
function verification({ folder }: Script, setup: PnpmSetup): Command {
  const args = ["run", "--if-present", "xrun:verify-deps"];
  return { kind: "command", text: "pnpm", args, cwd: folder, opaque: true, silent: isSilent(setup) };
}

function shellOf({ host }: Script, { settings, major, root }: PnpmSetup): string | Interpreter | undefined {
  const shell = settings.script_shell || undefined;
  if (isOn(settings.shell_emulator) && !(shell && major >= 12)) return portableShell(host, "appended");
  return shell && root && major >= 12 && /[\\/]/.test(shell) ? path.resolve(root, shell) : shell;
}

/** What `pnpm run` and `pnpm exec` both set. */
export function commonVariables({ settings, version, major, root }: PnpmSetup, folder: string, env: Env): EnvValues {
  const values: EnvValues = { npm_config_user_agent: userAgent("pnpm", version, env) };
  if (major === 10) values.npm_config_verify_deps_before_run = "false";
  if (major >= 10) values.pnpm_config_verify_deps_before_run = "false";
  if (settings.node_options) values.NODE_OPTIONS = settings.node_options;
  if (isOn(settings.prefer_symlinked_executables) && !isWindows) {
    values.NODE_PATH = path.resolve(root ?? folder, settings.virtual_store_dir || "node_modules/.pnpm", "node_modules");
  }
  return values;
}

/** Where the programs behind the call are. */
export function toolVariables({ installed, major }: PnpmSetup, folder: string, env: Env): EnvValues {
  const node = (major < 12 && env.NODE) || findTools(env, folder).node;
  return { NODE: node, npm_node_execpath: node, npm_execpath: installed?.file ?? "pnpm" };
}

function scriptVariables({ folder, initCwd, manifest, env }: Script, setup: PnpmSetup): EnvValues {
  const { major, root, settings } = setup;
  const bins = binFoldersOf(folder, root ?? folder);
  bins.splice(1, 0, ...nodeGypFolders(setup));
  const isExported = ([, value]: [string, string]) => !value.startsWith("[");
  return {
    ...without(env, major <= 10 ? "npm_" : "npm_package_"),
    ...major <= 10 && configVariables(Object.fromEntries(Object.entries(settings).filter(isExported))),
    ...manifestVariables(manifest, major),
    ...commonVariables(setup, folder, env),
    ...toolVariables(setup, folder, env),
    PATH: prependPath(env, bins),
    INIT_CWD: initCwd,
    PNPM_SCRIPT_SRC_DIR: folder,
    npm_command: "run-script",
    npm_package_json: major >= 10 ? path.join(folder, "package.json") : undefined,
  };
}

function manifestVariables(manifest: Json, major: number): EnvValues {
  const shown = major >= 10 ? EXPORTED_FIELDS : Object.keys(manifest).filter((key) => !/^(_|readme$)/.test(key));
  const value = (item: unknown) => item === null && major >= 12 ? "" : onOneLine(String(item));
  return packageVariables(pick(manifest, shown), { key: wordOnly, value });
}

function nodeGypFolders({ installed }: PnpmSetup): string[] {
  const folder = installed && path.join(installed.file, "../../dist/node-gyp-bin");
  return folder && statOf(folder) ? [folder] : [];
}

// What only pnpm itself can do for a script.

const KNOWN_MAJORS = { first: 8, last: 12 };

/** Each changes the programs or the variables that scripts get, or when they may start. */
const OWN_SETTINGS = [
  "use_node_version",
  "scripts_prepend_node_path",
  "node_experimental_package_map",
  "modules_dir",
  "package_configs",
  "concurrency_groups",
  "extra_env",
  "extra_bin_paths",
  "cargo",
  "python",
];

/** The settings for scripts that moved out of .npmrc in version 11. */
const MOVED_SETTINGS = ["script_shell", "shell_emulator", "node_options", "enable_pre_post_scripts"];

export function findPnpmLimit(script: Script, setup: PnpmSetup): HandOver | undefined {
  const needed = whyNeeded(script, setup);
  if (needed) return { because: needed };
  const doubt = whyInDoubt(script, setup);
  if (doubt) return { because: doubt, hasFallback: true };
  if (needsOwnEmulator(script, setup)) {
    return { because: "it has its own shell emulator from version 12 on", isForShell: true, hasFallback: true };
  }
}

function whyNeeded(
  { name, folder, manifest }: Script,
  { root = folder, settings, major }: PnpmSetup,
): string | undefined {
  // In a personal .npmrc, `python` is meant for node-gyp, and pnpm only passes it on.
  const isForGyp = (key: string) => key === "python" && major <= 10 && isPersonal("npm_config_python", settings[key]);
  const setting = OWN_SETTINGS.find((key) => isOn(settings[key]) && !isForGyp(key));
  if (setting) return `of its setting ${camelCase(setting)}`;
  if (major >= 11 && isOn(settings.enable_global_virtual_store)) return "of its setting enableGlobalVirtualStore";
  if (settings.sync_injected_deps_after_scripts?.includes(name)) return "of its setting syncInjectedDepsAfterScripts";
  if (isRecord(manifest.pnpm) && manifest.pnpm.executionEnv) return "the package asks for a Node.js of its own";
  if ([...new Set([root, folder])].some((each) => statOf(path.join(each, ".pnp.cjs")))) {
    return "the project uses Plug'n'Play";
  }
}

function whyInDoubt({ folder }: Script, setup: PnpmSetup): string | undefined {
  const { root = folder, settings, major, npmrc } = setup;
  if (major < KNOWN_MAJORS.first || major > KNOWN_MAJORS.last) return `xrun does not know version ${major}`;
  if (setup.isVersionUnknown && MOVED_SETTINGS.some((key) => key in npmrc)) return "only some versions read .npmrc";
  if (MOVED_SETTINGS.some((key) => settings[key]?.includes("${"))) return "a setting for scripts names a variable";
  if (mayUpdateConfig(root, setup)) return "a pnpmfile or a plugin may change its settings";
}

function needsOwnEmulator({ texts }: Script, { settings, major, isVersionUnknown }: PnpmSetup): boolean {
  const hasOwnEmulator = major >= 12 || isVersionUnknown;
  const isEmulated = isOn(settings.shell_emulator) && !settings.script_shell;
  return hasOwnEmulator && isEmulated && [...texts.values()].some((text) => !partsForSh(text, []));
}

function mayUpdateConfig(root: string, { settings }: PnpmSetup): boolean {
  if (/pnpm[-/]plugin-/.test(settings.config_dependencies ?? "") || settings.pnpmfile?.startsWith("[")) return true;
  const files = [settings.pnpmfile, settings.global_pnpmfile, ".pnpmfile.cjs", ".pnpmfile.mjs"];
  return files.some((file) => file && readText(path.resolve(root, file))?.includes("updateConfig"));
}

function camelCase(key: string): string {
  return key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}
