// The variables that `npm run` gives a script.
import { realpathSync } from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { binFolders, envKey, findProgram, prependPath } from "../process/search-path.ts";
import { isRecord } from "../tasks/errors.ts";
import type { EnvValues } from "../tasks/steps.ts";
import type { Json } from "./json.ts";
import { configFromEnv, configFromNpmrc, homeOf, type NpmConfig, type Npmrc } from "./npm-config.ts";
import { statOf } from "./paths.ts";
import { readText } from "./text.ts";

type Env = Record<string, string>;

/** These describe one call of npm, so npm does not pass them on. */
const NOT_EXPORTED = ["if_present", "workspace", "workspaces", "include_workspace_root"];

const EXPORTED_FIELDS = ["name", "version", "config", "engines"];

export interface NpmCall {
  folder: string;
  /** The root of the workspace, or the folder itself. */
  prefix: string;
  initCwd: string;
  /** "run", or "test" for `npm test`. */
  command: string;
  flags: NpmConfig;
  /** Stands in for npm where there is none. */
  self: string;
}

interface ScriptSetting {
  config: Readonly<NpmConfig>;
  variables: Readonly<EnvValues>;
}

interface Tools {
  node?: string;
  /** The folder of the npm package. */
  npm?: string;
  version?: string;
  globalPrefix?: string;
}

const toolsByPath = new Map<string, Tools>();

let latest: ScriptSetting & { key: string; manifest: Json; npmrcs: Npmrc[] } | undefined;

/** Scripts mostly follow others of their package, so the latest answer is kept while all that it rests on is the same. */
export function scriptSetting(call: NpmCall, manifest: Json, env: Env): ScriptSetting {
  const key = JSON.stringify([call.folder, call.prefix, call.initCwd, call.command, call.flags, call.self, env]);
  if (latest?.key === key && latest.manifest === manifest && !latest.npmrcs.some(hasChanged)) return latest;
  const tools = findTools(env, call.folder);
  const { config, npmrcs } = readSettings(call, env, tools);
  latest = { key, manifest, npmrcs, config, variables: npmVariables(call, manifest, config, env, tools) };
  return latest;
}

export function npmSettings(call: Pick<NpmCall, "folder" | "prefix" | "flags">, env: Env): NpmConfig {
  return readSettings(call, env, findTools(env, call.folder)).config;
}

function hasChanged({ file, text }: Npmrc): boolean {
  return readText(file) !== text;
}

function readSettings(
  call: Pick<NpmCall, "prefix" | "flags">,
  env: Env,
  tools: Tools,
): { config: NpmConfig; npmrcs: Npmrc[] } {
  const given = { ...configFromEnv(env), ...call.flags };
  const prefix = given.prefix ?? tools.globalPrefix;
  const userconfig = given.userconfig ?? path.join(homeOf(env), ".npmrc");
  const globalconfig = given.globalconfig ?? (prefix && path.join(prefix, "etc", "npmrc"));
  const files = [...globalconfig ? [globalconfig] : [], userconfig, path.join(call.prefix, ".npmrc")];
  const npmrcs = files.map((file) => ({ file, text: readText(file) }));
  const cache = isWindows ? path.join(env.LOCALAPPDATA ?? homeOf(env), "npm-cache") : path.join(homeOf(env), ".npm");
  const config: NpmConfig = { cache, userconfig, ...(prefix && { prefix, globalconfig }) };
  for (const npmrc of npmrcs) Object.assign(config, configFromNpmrc(npmrc, env));
  return { config: Object.assign(config, given), npmrcs };
}

function npmVariables(call: NpmCall, manifest: Json, config: NpmConfig, env: Env, tools: Tools): EnvValues {
  const { node, npm, version, globalPrefix } = tools;
  const values: EnvValues = {};
  for (const key in config) if (!NOT_EXPORTED.includes(key)) values[`npm_config_${key}`] = config[key];
  for (const key of EXPORTED_FIELDS) flatten(manifest[key], `npm_package_${key}`, values);
  flatten(binsOf(manifest), "npm_package_bin", values);

  const bins = [...binFolders(call.folder)];
  if (npm) {
    bins.push(path.join(npm, "node_modules/@npmcli/run-script/lib/node-gyp-bin"));
    values.npm_config_node_gyp ??= path.join(npm, "node_modules/node-gyp/bin/node-gyp.js");
    values.npm_config_npm_version = version;
    values.npm_config_global_prefix = config.prefix ?? globalPrefix;
  }
  if (node) values.NODE = values.npm_node_execpath = node;
  if (config.node_options) values.NODE_OPTIONS = config.node_options;
  if (!otherManager(env)) {
    values.npm_execpath = npm ? path.join(npm, "bin", "npm-cli.js") : findProgram("npm", env, call.folder) ?? call.self;
    if (!config.user_agent?.startsWith("npm/")) {
      values.npm_config_user_agent = `npm/${version ?? "?"} xrun ${process.platform} ${process.arch}`;
    }
  }
  return Object.assign(values, {
    PATH: prependPath(env, bins),
    INIT_CWD: call.initCwd,
    npm_command: call.command,
    npm_config_local_prefix: call.prefix,
    npm_package_json: path.join(call.folder, "package.json"),
  });
}

/** The path of Yarn, pnpm or Bun, where one of them is running the script above this process. */
export function otherManager(env: Env): string | undefined {
  return /^(yarn|pnp[mx]|bun)/.test(path.basename(env.npm_execpath ?? "")) ? env.npm_execpath : undefined;
}

/** Finds Node and npm without starting either. */
function findTools(env: Env, cwd: string): Tools {
  // They are the user's own, not a package's, and so the same for every script.
  const searched = (env[envKey(env, "PATH")] ?? "").split(path.delimiter)
    .filter((folder) => !folder.includes("node_modules")).join(path.delimiter);
  let tools = toolsByPath.get(searched);
  if (tools) return tools;
  const [node, command] = ["node", "npm"].map((name) => findProgram(name, { PATH: searched }, cwd)).map((file) =>
    file && realpathSync(file)
  );
  const globalPrefix = node && (isWindows ? path.dirname(node) : path.dirname(path.dirname(node)));
  const npm = [
    command?.endsWith("npm-cli.js") && path.join(command, "../.."),
    globalPrefix && path.join(globalPrefix, isWindows ? "" : "lib", "node_modules", "npm"),
  ].find((folder) => folder && command && statOf(path.join(folder, "bin", "npm-cli.js"))) || undefined;
  const version = npm && /"version":\s*"(.*?)"/.exec(readText(path.join(npm, "package.json")) ?? "")?.[1];
  toolsByPath.set(searched, tools = { node, npm, version, globalPrefix });
  return tools;
}

function binsOf({ bin, name }: Json): Json | undefined {
  const bins = typeof bin === "string" && typeof name === "string" ? { [name]: bin } : bin;
  if (!isRecord(bins)) return undefined;
  return Object.fromEntries(
    Object.entries(bins).map(([key, file]) => [path.basename(key), path.posix.join("/", String(file)).slice(1)]),
  );
}

function flatten(value: unknown, name: string, into: EnvValues): void {
  if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) flatten(item, `${name}_${key}`, into);
  } else if (value !== undefined) into[name] = value === null || value === false ? "" : String(value);
}
