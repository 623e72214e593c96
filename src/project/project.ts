// Reads a project's declarative tasks, and says which of its code is still to be loaded.
import path from "node:path";
import { processEnv } from "../host/mod.ts";
import { isRecord } from "../tasks/errors.ts";
import { Registry } from "../tasks/registry.ts";
import { applySettings, SETTING_NAMES } from "../tasks/settings.ts";
import type { Layout } from "./discover.ts";
import { xarcVersionIn } from "./installed.ts";
import { type Json, readJson, section } from "./json.ts";
import { detectManager } from "./managers/detect.ts";
import type { Env, ScriptCall } from "./managers/manager.ts";
import { loadManager } from "./managers/mod.ts";
import { findProviders, type KnownPackages, type Provider } from "./providers.ts";
import { scriptTask } from "./scripts.ts";

const CONFIG_KEYS = ["xclap", "@xarc/run", "xrun"];

export interface ProjectOptions extends Omit<ScriptCall, "manager" | "folder" | "command"> {
  /** The value of `--package-manager`. */
  packageManager?: string;
  /** By default, the variables of this process. */
  env?: Env;
  /** False leaves the scripts out. */
  npm?: boolean;
  /** The project's code must run on Node. */
  needsNode?: boolean;
  /** Modules to load in place of the task file. */
  require?: string[];
  /** Shared by the members of one workspace. */
  knownPackages?: KnownPackages;
}

export interface Package {
  folder: string;
  file: string;
  manifest: Json;
}

export interface Project extends Layout, Pick<ProjectOptions, "needsNode"> {
  registry: Registry;
  /** The user's modules, as paths or specifiers. */
  modules: string[];
  providers: Provider[];
  /** Adds what yields to every other task, and so comes last. */
  finish(): void;
  /** After that, adds those of these scripts that the package manager would find in another package. */
  addSharedScripts?(names: string[]): Promise<void>;
}

/** What stands under package.json's `xrun`, `@xarc/run` and `xclap` keys. */
export function packageConfig({ manifest, file }: Package): Json {
  const given = CONFIG_KEYS.filter((key) => key in manifest).map((key) => section(manifest, key, file));
  if (given.length === 0) return {};
  return Object.assign({}, ...given, {
    tasks: Object.assign({}, ...given.map((each) => section(each, "tasks", file))),
  });
}

export async function readPackage(folder: string | undefined): Promise<Package | undefined> {
  if (folder === undefined) return undefined;
  const file = path.join(folder, "package.json");
  return { folder, file, manifest: await readJson(file) ?? {} };
}

/** The keys of that which are settings. `env` is the command line's option unless it is an object. */
export function isSetting(key: string, value: unknown): boolean {
  return SETTING_NAMES.includes(key) && (key !== "env" || isRecord(value));
}

/** `read` is a package.json that has just been read, which may be the layout's. */
export async function readProject(layout: Layout, options: ProjectOptions, read?: Package): Promise<Project> {
  const registry = new Registry(layout.root);
  registry.xarcVersion = xarcVersionIn(layout.root);
  const modules = options.require ?? (layout.taskFile ? [layout.taskFile] : []);
  const project: Project = { ...layout, registry, modules, providers: [], needsNode: options.needsNode, finish() {} };
  const own = read?.folder === layout.packageFolder ? read : await readPackage(layout.packageFolder);
  if (own && options.npm !== false) await addScripts(project, own, options);
  if (own) addPackage(project, own, options.knownPackages);
  if (layout.denoFolder) {
    await (await import("./deno-tasks.ts")).addDenoTasks(registry, layout.denoFolder, options.initCwd, options.host);
  }
  return project;
}

/** Whether the project has tasks that only running its code can reveal. */
export function hasCode({ modules, providers, registry }: Project): boolean {
  return modules.length + providers.length > 0 || registry.settings.taskDir !== undefined;
}

async function addScripts(
  project: Project,
  { folder, file, manifest }: Package,
  options: ProjectOptions,
): Promise<void> {
  const { registry } = project;
  const { host, prefix, initCwd, flags, env = processEnv } = options;
  const manager = await detectManager(folder, env, { given: options.packageManager, names: project.packageFiles });
  const { builtInScripts, findShared } = await loadManager(manager.name);
  const call: ScriptCall = { manager, host, folder, prefix, initCwd, flags, command: "run" };
  const addScript = (name: string, text: unknown, unlisted: boolean, from = call) =>
    registry.add("npm", name, () => scriptTask(name, from), { script: String(text), unlisted });
  const isFree = (name: string) =>
    !registry.entries.some((entry) => entry.name === name || entry.aliases.includes(name));

  const scripts = section(manifest, "scripts", file);
  for (const name in scripts) addScript(name, scripts[name], false);
  project.finish = () => {
    for (const [name, text] of Object.entries(builtInScripts(folder))) if (isFree(name)) addScript(name, text, true);
  };
  project.addSharedScripts = findShared && (async (names) => {
    for (const name of new Set(names.filter(isFree))) {
      const shared = await findShared(name, folder);
      if (shared) addScript(name, shared.text, true, { ...call, folder: shared.folder });
    }
  });
}

function addPackage(project: Project, own: Package, known: KnownPackages | undefined): void {
  const { registry } = project;
  const { folder, manifest } = own;
  const config = packageConfig(own);
  if (Object.keys(config.tasks ?? {}).length > 0) registry.load("pkg", config.tasks);
  const settings = Object.entries(config).filter(([key, value]) => isSetting(key, value));
  if (settings.length > 0) applySettings(registry.settings, Object.fromEntries(settings), "package.json xrun");
  const takesProviders = project.modules.length === 0 || config.loadProviderModules;
  if (takesProviders) project.providers = findProviders(folder, manifest, known);
}
