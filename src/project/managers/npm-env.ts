// The variables that `npm run` gives a script.
import path from "node:path";
import { isWindows, selfPath } from "../../host/mod.ts";
import { binFolders, findProgram, prependPath } from "../../process/search-path.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { configFromEnv, configFromNpmrc, homeOf, type NpmConfig, type Npmrc } from "../npm-config.ts";
import { findTools, type Tools } from "./npm-tools.ts";
import { readText } from "../text.ts";
import { type Env, managerAbove, type ScriptCall } from "./manager.ts";
import { binsOf, noteSettings, NPM_SPELLING, packageVariables, pick } from "./variables.ts";
import { isAtLeast } from "./names.ts";

/** These describe one call of npm, so npm does not pass them on. */
const NOT_EXPORTED = ["if_present", "workspace", "workspaces", "include_workspace_root"];

const EXPORTED_FIELDS = ["name", "version", "config", "engines"];
const NODE_GYP_BIN = "node_modules/@npmcli/run-script/lib/node-gyp-bin";

export interface NpmCall extends Omit<ScriptCall, "manager"> {
  /** The root of the workspace, or the folder itself. */
  prefix: string;
}

/** What a call of npm gives the scripts of any package. */
interface Setting {
  config: Readonly<NpmConfig>;
  variables: Readonly<EnvValues>;
  tools: Tools;
  npmrcs: Npmrc[];
}

const settings = new Map<string, Setting>();

/** Scripts mostly follow others like them, so an answer is kept while all that it rests on is the same. */
export function npmSetting(call: Pick<NpmCall, "folder" | "prefix" | "flags">, env: Env): Setting {
  const tools = findTools(env, call.folder);
  const given = { ...configFromEnv(env), ...call.flags };
  const key = JSON.stringify([call.prefix, given, homeOf(env), env.LOCALAPPDATA, env.npm_execpath]);
  const known = settings.get(key);
  if (known?.tools === tools && known.npmrcs.every(isConstantAndUnchanged)) return known;
  const { config, npmrcs } = readConfig(call, given, env, tools);
  const setting = { config, npmrcs, tools, variables: npmVariables(config, env, tools) };
  settings.set(key, setting);
  return setting;
}

function isConstantAndUnchanged({ file, text }: Npmrc): boolean {
  return !text?.includes("${") && readText(file) === text;
}

export function scriptVariables(call: NpmCall, manifest: Json, { variables, tools }: Setting, env: Env): EnvValues {
  const fields = { ...pick(manifest, EXPORTED_FIELDS), bin: binsOf(manifest) };
  const values = { ...variables, ...packageVariables(fields, NPM_SPELLING) };
  // Where there is no npm, xrun stands in for it.
  if (!tools.npm && !managerAbove(env)) {
    values.npm_execpath = findProgram("npm", env, call.folder) ?? selfPath(call.host);
  }
  const bins = binFolders(call.folder);
  values.PATH = prependPath(env, tools.npm ? [...bins, path.join(tools.npm, NODE_GYP_BIN)] : bins);
  values.INIT_CWD = call.initCwd;
  values.npm_command = call.command === "run" ? nameOfRun(tools) : call.command;
  values.npm_config_local_prefix = call.prefix;
  values.npm_package_json = path.join(call.folder, "package.json");
  return values;
}

/** npm renamed the command in 11.4. */
function nameOfRun({ version }: Tools): string {
  return version === undefined || isAtLeast(version, 11, 4) ? "run" : "run-script";
}

function readConfig(
  { prefix: localPrefix, flags }: Pick<NpmCall, "prefix" | "flags">,
  given: NpmConfig,
  env: Env,
  tools: Tools,
): Pick<Setting, "config" | "npmrcs"> {
  const prefix = given.prefix ?? tools.globalPrefix;
  const userconfig = given.userconfig ?? path.join(homeOf(env), ".npmrc");
  const globalconfig = given.globalconfig ?? (prefix && path.join(prefix, "etc", "npmrc"));
  const files = [...globalconfig ? [globalconfig] : [], userconfig, path.join(localPrefix, ".npmrc")];
  const npmrcs = files.map((file) => ({ file, text: readText(file) }));
  const cache = isWindows ? path.join(env.LOCALAPPDATA ?? homeOf(env), "npm-cache") : path.join(homeOf(env), ".npm");
  const config: NpmConfig = { cache, userconfig, ...(prefix && { prefix, globalconfig }) };
  const configs = npmrcs.map((npmrc) => configFromNpmrc(npmrc, env));
  noteSettings(Object.assign({}, ...configs.slice(0, -1)), { ...configs.at(-1), ...flags });
  return { config: Object.assign(config, ...configs, given), npmrcs };
}

function npmVariables(config: NpmConfig, env: Env, { node, npm, version, globalPrefix }: Tools): EnvValues {
  const values: EnvValues = {};
  for (const key in config) if (!NOT_EXPORTED.includes(key)) values[`npm_config_${key}`] = config[key];
  if (npm) {
    values.npm_config_node_gyp ??= path.join(npm, "node_modules/node-gyp/bin/node-gyp.js");
    values.npm_config_npm_version = version;
    values.npm_config_global_prefix = config.prefix ?? globalPrefix;
  }
  if (node) {
    values.npm_node_execpath = node;
    values.NODE = node;
  }
  if (config.node_options) values.NODE_OPTIONS = config.node_options;
  if (!managerAbove(env)) {
    if (npm) values.npm_execpath = path.join(npm, "bin", "npm-cli.js");
    if (!config.user_agent?.startsWith("npm/")) {
      values.npm_config_user_agent = `npm/${version ?? "?"} xrun ${process.platform} ${process.arch}`;
    }
  }
  return values;
}
