// Reads a project's declarative tasks, and says which of its code is still to be loaded.
import path from "node:path";
import type { Host } from "../host/mod.ts";
import { isRecord } from "../tasks/errors.ts";
import { Registry } from "../tasks/registry.ts";
import { applySettings, SETTING_NAMES } from "../tasks/settings.ts";
import type { Layout } from "./discover.ts";
import { type Json, readJson, section } from "./json.ts";
import { findProviders } from "./providers.ts";
import { builtInScripts, type ScriptCall, scriptTask } from "./scripts.ts";

const CONFIG_KEYS = ["xclap", "@xarc/run", "xrun"];

export interface ProjectOptions extends Omit<ScriptCall, "folder" | "command"> {
  host: Host;
  /** False leaves the scripts out. */
  npm?: boolean;
  /** Modules to load in place of the task file. */
  require?: string[];
}

export interface Project extends Layout {
  registry: Registry;
  /** The user's modules, as paths or specifiers. */
  modules: string[];
  providers: string[];
  /** Adds what yields to every other task, and so comes last. */
  finish(): void;
}

/** What stands under package.json's `xrun`, `@xarc/run` and `xclap` keys. */
export async function readPackageConfig(folder: string | undefined): Promise<Json> {
  if (folder === undefined) return {};
  const file = path.join(folder, "package.json");
  const manifest = await readJson(file) ?? {};
  const configs = CONFIG_KEYS.map((key) => section(manifest, key, file));
  return Object.assign({}, ...configs, {
    tasks: Object.assign({}, ...configs.map((each) => section(each, "tasks", file))),
  });
}

/** The keys of that which are settings. `env` is the command line's option unless it is an object. */
export function isSetting(key: string, value: unknown): boolean {
  return SETTING_NAMES.includes(key) && (key !== "env" || isRecord(value));
}

export async function readProject(layout: Layout, options: ProjectOptions): Promise<Project> {
  const registry = new Registry(layout.root);
  const modules = options.require ?? (layout.taskFile ? [layout.taskFile] : []);
  const project: Project = { ...layout, registry, modules, providers: [], finish() {} };
  if (layout.packageFolder) await addPackage(project, layout.packageFolder, options);
  if (layout.denoFolder) {
    await (await import("./deno-tasks.ts")).addDenoTasks(registry, layout.denoFolder, options.initCwd, options.host);
  }
  return project;
}

/** Whether the project has tasks that only running its code can reveal. */
export function hasCode({ modules, providers, registry }: Project): boolean {
  return modules.length + providers.length > 0 || registry.settings.taskDir !== undefined;
}

async function addPackage(project: Project, folder: string, options: ProjectOptions): Promise<void> {
  const { registry } = project;
  const file = path.join(folder, "package.json");
  const manifest = await readJson(file) ?? {};
  const config = await readPackageConfig(folder);

  if (options.npm !== false) {
    const addScript = (name: string, text: unknown, unlisted: boolean) => {
      const task = () => scriptTask(name, { ...options, folder, command: "run" });
      registry.add("npm", name, task, { script: String(text), unlisted });
    };
    for (const [name, text] of Object.entries(section(manifest, "scripts", file))) addScript(name, text, false);
    project.finish = () => {
      const taken = new Set(registry.entries.flatMap(({ name, aliases }) => [name, ...aliases]));
      for (const [name, text] of Object.entries(builtInScripts(folder))) {
        if (!taken.has(name)) addScript(name, text, true);
      }
    };
  }
  if (Object.keys(config.tasks as Json).length > 0) registry.load("pkg", config.tasks);
  const settings = Object.entries(config).filter(([key, value]) => isSetting(key, value));
  if (settings.length > 0) applySettings(registry.settings, Object.fromEntries(settings), "package.json xrun");
  if (project.modules.length === 0 || config.loadProviderModules) project.providers = findProviders(folder, manifest);
}
