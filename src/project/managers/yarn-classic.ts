// How Yarn 1 runs a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { prependPath } from "../../process/search-path.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import { isOn, type NpmConfig } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { findWorkspaceRoot } from "../workspace/root.ts";
import { envAndStartScripts } from "./built-in-scripts.ts";
import { findInstalled } from "./installed.ts";
import type { HandOver, PackageManager, Script } from "./manager.ts";
import { findTools } from "./npm-tools.ts";
import { configVariables, userAgent } from "./variables.ts";
import { isAtLeast } from "./versions.ts";
import { manifestVariables } from "./yarn-manifest.ts";
import { readYarnSettings } from "./yarnrc.ts";

/** Settings, and default options for `yarn run`, that change what scripts get. */
const OWN_SETTING = /^(env|env\..*|production|--(run\.|\*\.)?(cwd|modules-folder|prod|production|into|use-yarnrc))$/;

export const yarnClassic: PackageManager = {
  title: "Yarn",
  program: "yarn",
  runVerb: "run",
  dropsFirstDashes: true,
  builtInScripts: envAndStartScripts,

  async rulesFor(script) {
    const root = await yarnClassicRoot(script.folder);
    const settings = readYarnSettings(script.folder, root, script.env);
    return {
      variables: await scriptVariables(script, settings, root),
      shownText: ({ text }) => text,
      shell: settings.script_shell || undefined,
      runsHook: () => true,
      silent: script.flags.loglevel === "silent" || isOn(settings.silent),
      handOver: findLimit(script, settings, root),
    };
  },
};

export async function yarnClassicRoot(folder: string): Promise<string> {
  return await findWorkspaceRoot(folder, { manager: "yarn-classic" }) ?? folder;
}

function findLimit({ texts }: Script, settings: NpmConfig, root: string): HandOver | undefined {
  if (statOf(path.join(root, ".pnp.js"))) return { because: "the project uses Plug'n'Play" };
  const setting = Object.keys(settings).find((key) => OWN_SETTING.test(key) && isOn(settings[key]));
  if (setting) return { because: `of its setting ${setting}` };
  const startsPath = (text: string) => /(^|[&|])\s*[^\s&|]*\//.test(text);
  if (isWindows && [...texts.values()].some(startsPath)) {
    return { because: "it turns the slashes in a program's path for cmd.exe", isForShell: true, hasFallback: true };
  }
}

async function scriptVariables(script: Script, settings: NpmConfig, root: string): Promise<EnvValues> {
  const { folder, env, name } = script;
  const installed = await findInstalled("yarn", env, folder);
  const version = script.manager.version ?? (isAtLeast(installed?.version, 2) ? undefined : installed?.version);
  const node = env.NODE ?? findTools(env, folder).node;
  const exported = Object.entries(settings).filter(([key]) => !key.startsWith("--"));
  return {
    ...manifestVariables(script.manifest),
    ...configVariables(Object.fromEntries(exported)),
    PATH: prependPath(env, [...new Set([folder, root])].map((each) => path.join(each, "node_modules", ".bin"))),
    INIT_CWD: env.INIT_CWD ?? script.initCwd,
    NODE: node,
    YARN_WRAP_OUTPUT: "false",
    npm_node_execpath: node,
    npm_execpath: installed?.file ?? "yarn",
    npm_config_user_agent: userAgent("yarn", version ?? "1", env),
    npm_config_argv: JSON.stringify({ remain: [], cooked: ["run", name], original: ["run", name] }),
  };
}
