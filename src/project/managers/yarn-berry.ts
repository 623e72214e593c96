// How Yarn 2 and later run a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { ancestors, prependPath } from "../../process/search-path.ts";
import { isRecord } from "../../tasks/errors.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import { type Json, readJson } from "../json.ts";
import { homeOf, isOn } from "../npm-config.ts";
import { hasScript } from "../package-scripts.ts";
import { statOf } from "../paths.ts";
import type { Member, Workspace } from "../workspace/model.ts";
import { findWorkspaceRoot } from "../workspace/root.ts";
import { readYaml } from "../yaml.ts";
import { findInstalled } from "./installed.ts";
import { type Env, envScript, type PackageManager, type Script, type ScriptCall } from "./manager.ts";
import { isAtLeast } from "./names.ts";
import { findTools } from "./npm-tools.ts";
import { readStart } from "./read-start.ts";
import { portableShell } from "./shells.ts";
import { binsOf, userAgent } from "./variables.ts";
import { wrapperFolder, type Wrappers } from "./wrappers.ts";

export interface YarnSetup {
  root: string;
  node: string;
  version: string | undefined;
  /** Starts the project's own copy of Yarn, where it has one. */
  pinned: string[] | undefined;
  /** Why only Yarn itself can run the project's scripts, if that is so. */
  limit: string | undefined;
}

export const yarnBerry: PackageManager = {
  title: "Yarn",
  program: "yarn",
  runVerb: "run",
  builtInScripts: envScript,

  async rulesFor(script) {
    const setup = await readYarnSetup(script, script.env);
    const runsHook = () => false;
    const expandAlias = (words: string[]) => words[0] === "run" ? ["yarn", ...words] : words;
    const shell = { ...portableShell(script.host, "positional"), expandAlias };
    if (!setup.limit) return { variables: await scriptVariables(script, setup), shell, runsHook };
    return { variables: {}, shell, runsHook, handOver: { because: setup.limit, argv: setup.pinned } };
  },

  async findShared(name, folder) {
    const declarer = name.includes(":") ? declarerOf(name, await yarnWorkspace(await projectRoot(folder))) : undefined;
    return declarer && { folder: declarer.folder, text: String((declarer.manifest!.scripts as Json)[name]) };
  },
};

async function projectRoot(folder: string): Promise<string> {
  const locked = ancestors(folder).find((each) => statOf(path.join(each, "yarn.lock")));
  return locked ?? await findWorkspaceRoot(folder, { manager: "yarn-berry" }) ?? folder;
}

export async function readYarnSetup(
  { folder, manager }: Pick<ScriptCall, "folder" | "manager">,
  env: Env,
): Promise<YarnSetup> {
  const root = await projectRoot(folder);
  const settings = await readSettings(folder, env);
  const node = findTools(env, folder).node ?? "node";
  const ignoresPath = /^(1|true)$/.test(env.YARN_IGNORE_PATH ?? "");
  const yarnPath = typeof settings.yarnPath === "string" && !ignoresPath ? settings.yarnPath : undefined;
  const installed = await findInstalled("yarn", env, folder);
  const version = yarnPath?.match(/yarn-(\d+\.\d+\.\d+)/)?.[1] ?? manager.version ??
    (isAtLeast(installed?.version, 2) ? installed!.version : undefined);
  const pinned = yarnPath && statOf(yarnPath) ? [node, yarnPath] : undefined;
  return { root, node, version, pinned, limit: findLimit(root, settings, env) };
}

/** The nearest file wins, and the plugins of all of them count. */
async function readSettings(folder: string, env: Env): Promise<Json> {
  const settings: Json = {};
  const plugins: unknown[] = [];
  for (const each of new Set([homeOf(env), ...ancestors(folder).reverse()])) {
    const own = await readYaml(path.join(each, env.YARN_RC_FILENAME ?? ".yarnrc.yml")) ?? {};
    Object.assign(settings, own);
    if (typeof own.yarnPath === "string") settings.yarnPath = path.resolve(each, own.yarnPath);
    plugins.push(...[own.plugins ?? []].flat());
  }
  return { ...settings, plugins };
}

function findLimit(root: string, settings: Json, env: Env): string | undefined {
  const exists = (name: string) => statOf(path.join(root, name)) !== undefined;
  if (exists(".pnp.cjs") || exists(".pnp.js")) return "the project uses Plug'n'Play";
  const isOfficial = (plugin: unknown) => isRecord(plugin) && String(plugin.spec).startsWith("@yarnpkg/plugin-");
  if (env.YARN_PLUGINS || !(settings.plugins as unknown[]).every(isOfficial)) {
    return "a plugin may change how scripts run";
  }
  if (env.YARN_INJECT_ENVIRONMENT_FILES || settings.injectEnvironmentFiles || exists(".env.yarn")) {
    return "it reads variables from files";
  }
  const packageMap = env.YARN_NODE_EXPERIMENTAL_PACKAGE_MAP ?? String(settings.nodeExperimentalPackageMap ?? "");
  if (isOn(packageMap)) return "of its setting nodeExperimentalPackageMap";
}

async function scriptVariables({ folder, initCwd, manifest, env }: Script, setup: YarnSetup): Promise<EnvValues> {
  const wrappers = wrapperFolder(await wrappersFor(folder, manifest, setup, env));
  return {
    PATH: prependPath(env, [wrappers]),
    BERRY_BIN_FOLDER: wrappers,
    YARN_IGNORE_PATH: undefined,
    INIT_CWD: initCwd,
    PROJECT_CWD: setup.root,
    npm_execpath: path.join(wrappers, "yarn"),
    npm_node_execpath: path.join(wrappers, "node"),
    npm_config_user_agent: userAgent("yarn", setup.version, env),
    npm_package_json: path.join(folder, "package.json"),
    npm_package_name: String(manifest.name ?? ""),
    npm_package_version: String(manifest.version ?? ""),
  };
}

async function wrappersFor(folder: string, manifest: Json, { node, pinned }: YarnSetup, env: Env): Promise<Wrappers> {
  const installed = await findInstalled("yarn", env, folder);
  const missing = [
    "sh",
    "-c",
    'echo "xrun: This script calls Yarn, but there is no yarn on PATH." >&2; exit 127',
    "sh",
  ];
  const yarn = pinned ?? (installed ? commandOf(installed.file, node) : missing);
  return new Map([
    // A wrapper that started "node" by name would find itself.
    ...path.isAbsolute(node) ? [["node", [node]] as [string, string[]]] : [],
    ["yarn", yarn],
    ["yarnpkg", yarn],
    ["run", [...yarn, "run"]],
    ["node-gyp", [...yarn, "run", "--top-level", "node-gyp"]],
    ...await accessibleBins(folder, manifest, node),
  ]);
}

/** Windows does not read a script's first line. */
function commandOf(file: string, node: string): string[] {
  return isWindows && /\.[cm]?js$/.test(file) ? [node, file] : [file];
}

/** Undefined where the project is one package. */
export async function yarnWorkspace(root: string): Promise<Workspace | undefined> {
  const { findWorkspace } = await import("../workspace/mod.ts");
  const workspace = await findWorkspace(root, { manager: "yarn-berry" });
  return workspace?.root.folder === root ? workspace : undefined;
}

/** A script with a colon in its name can be run from anywhere in the project, if only one package has it. */
export function declarerOf(name: string, workspace: Workspace | undefined): Member | undefined {
  if (!workspace || !name.includes(":")) return undefined;
  const declarers = [workspace.root, ...workspace.members].filter(({ manifest }) => hasScript(manifest?.scripts, name));
  return declarers.length === 1 ? declarers[0] : undefined;
}

// Under Yarn 2 and later a package sees only its own programs and those of its direct dependencies.

const DEPENDENCY_KEYS = ["dependencies", "optionalDependencies", "devDependencies"];
/** How ELF, Mach-O and Windows programs begin. */
const NATIVE_HEADER = /^(7f454c46|cafebabe|cffaedfe|4d5a)/;

/** By name, the command line of each. Yarn gives all but native programs to Node, whatever their first line says. */
export async function accessibleBins(folder: string, manifest: Json, node: string): Promise<Map<string, string[]>> {
  const bins = new Map<string, string[]>();
  const add = (location: string, found: Json) => {
    for (const [name, relative] of Object.entries(binsOf(found) ?? {})) {
      const file = path.join(location, relative);
      bins.set(name, isNative(file) ? [file] : [node, file]);
    }
  };
  add(folder, manifest);
  const names = new Set(DEPENDENCY_KEYS.flatMap((key) => Object.keys(manifest[key] ?? {})));
  for (const name of [...names].sort()) {
    for (const above of ancestors(folder)) {
      const location = path.join(above, "node_modules", name);
      const found = await readJson(path.join(location, "package.json")).catch(() => undefined);
      if (!found) continue;
      add(location, found);
      break;
    }
  }
  return bins;
}

function isNative(file: string): boolean {
  if (/\.[cm]?[jt]sx?$/.test(file)) return false;
  return /\.(exe|bin)$/.test(file) || NATIVE_HEADER.test(Buffer.from(readStart(file, 4)).toString("hex"));
}
