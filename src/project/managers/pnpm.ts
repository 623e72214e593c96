// How `pnpm run` runs a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { quoteForSh } from "../../process/quote.ts";
import { prependPath } from "../../process/search-path.ts";
import type { Command, EnvValues, Interpreter } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { isOn } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { envAndStartScripts } from "./built-in-scripts.ts";
import type { Env, PackageManager, Script } from "./manager.ts";
import { findTools } from "./npm-tools.ts";
import { findPnpmLimit } from "./pnpm-limits.ts";
import { type PnpmSetup, readPnpmSetup } from "./pnpm-settings.ts";
import { portableShell } from "./shells.ts";
import { configVariables, onOneLine, packageVariables, pick, userAgent, without, wordOnly } from "./variables.ts";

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
  const bins = [folder, ...root && root !== folder ? [root] : []].map((each) =>
    path.join(each, "node_modules", ".bin")
  );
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
