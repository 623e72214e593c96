// Runs a project's own code to learn its tasks: the task file, `--require`, providers and `taskDir`.
import path from "node:path";
import type { Library, Loader } from "../host/loader.ts";
import { processEnv } from "../host/mod.ts";
import { createLoader } from "../host/modules.ts";
import { findProgram } from "../process/search-path.ts";
import { describeValue, isRecord, UserError } from "../tasks/errors.ts";
import { groupKindOf, Namespace } from "../tasks/forms.ts";
import { isRunnable, isTaskObject, toTask } from "../tasks/normalize.ts";
import { entryFields, FILE_NAMESPACE, type Registry } from "../tasks/registry.ts";
import { MODULE_EXTENSION } from "./discover.ts";
import { notingModules } from "./imports.ts";
import { LoadError } from "./load-error.ts";
import { list, showPath, statOf } from "./paths.ts";
import type { Project } from "./project.ts";
import { decode, encodingOf, readBytes, refuseBadBytes } from "./text.ts";

/** Runs `load`, and notes in `reads` the variables that it reads. */
type NoteReads = (reads: Registry["envReads"], load: () => Promise<void>) => Promise<void>;

export async function loadCode(project: Project, library: Library, noteReads: NoteReads): Promise<void> {
  const { registry } = project;
  const loader = await createLoader(library, () => findProgram("node", processEnv, project.root));
  // A nested xrun can reuse these tasks only where its variables would have given the same ones.
  const open = (file: string, use: (exported: unknown) => unknown) =>
    noteReads(registry.envReads, () => withModule(file, registry, loader, use));
  const resolve = (specifier: string, folder: string) => {
    const local = path.resolve(folder, specifier);
    try {
      return statOf(local)?.isFile() ? local : loader.resolve(specifier, folder);
    } catch {
      const advice = /^[\w:-]+$/.test(specifier)
        ? " -r is --require. To run in every workspace, use --workspaces."
        : "";
      throw new UserError(`Cannot find the module "${specifier}" from ${folder}.${advice}`);
    }
  };

  for (const file of project.modules.map((specifier) => resolve(specifier, project.root))) {
    await open(file, (exported) => addExported(exported, file, registry, library));
  }
  const followsXarc1 = project.providers.length > 0 && (registry.xarcVersion() ?? 2) < 2;
  for (const { specifier, declared } of project.providers) {
    if (followsXarc1 && !declared && project.modules.length > 0) continue;
    let file: string;
    try {
      file = resolve(specifier, project.packageFolder!);
    } catch {
      // A package can depend on @xarc/run for its own program and have no module at all.
      continue;
    }
    await open(file, async (exported) => {
      const loadTasks = Object(exported).loadTasks ?? Object(Object(exported).default).loadTasks;
      if (loadTasks || (followsXarc1 && declared)) await addExported(loadTasks ?? exported, file, registry, library);
    });
  }
  if (registry.settings.taskDir !== undefined) {
    addTaskFolder(path.resolve(project.root, registry.settings.taskDir), "", registry, open);
  }
}

async function withModule(
  file: string,
  registry: Registry,
  loader: Loader,
  use: (exported: unknown) => unknown,
): Promise<void> {
  const bytes = readBytes(file)!;
  const text = decode(bytes, file);
  if (text.includes("\uFFFD") && !isWellFormed(bytes)) {
    refuseBadBytes(file, text, text.replace(/^\s*(\/\/|\/?\*).*/gm, ""));
  }
  registry.sources.add(file);
  try {
    const recoded = encodingOf(bytes) !== "utf-8";
    await notingModules(registry.sources, async () => void await use(await loader.load({ file, text, recoded })));
  } catch (error) {
    throw new LoadError(file, error);
  }
}

function isWellFormed(bytes: Uint8Array): boolean {
  try {
    new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

async function addExported(exported: unknown, file: string, registry: Registry, library: Library): Promise<void> {
  if (exported === undefined || exported === null || exported === library.instance) return;
  if (typeof exported === "function") return void await exported(library.instance);
  if (!isRecord(exported)) {
    throw new UserError(
      `${showPath(file)} must export an object of tasks or a function, not ${describeValue(exported)}.`,
    );
  }
  if (exported instanceof Namespace) return registry.load(FILE_NAMESPACE, exported);
  const { default: main, "module.exports": _, ...named } = exported;
  // A module's default export is its tasks, but a plain object may also have a task named "default".
  const isModule = Object(exported)[Symbol.toStringTag] === "Module" || exported.__esModule ||
    Object.keys(named).length === 0;
  if (main !== undefined && isModule && typeof main !== "string" && !Array.isArray(main)) {
    return addExported(main, file, registry, library);
  }
  const tasks = main === undefined ? named : exported;
  if (Object.keys(tasks).length > 0) registry.load(FILE_NAMESPACE, { ...tasks });
}

// `taskDir`: a folder of modules whose exports are tasks.

type Open = (file: string, use: (exported: unknown) => void) => Promise<void>;

/** Each file is a namespace that is filled when it is first named. */
function addTaskFolder(folder: string, prefix: string, registry: Registry, open: Open): void {
  if (!statOf(folder)?.isDirectory()) throw new UserError(`The taskDir ${showPath(folder)} is not a folder.`);
  const names = list(folder).filter((name) => !/^[._]|^node_modules$/.test(name)).sort();
  for (const name of names) {
    const file = path.join(folder, name);
    if (statOf(file)?.isDirectory()) addTaskFolder(file, `${prefix}${name}/`, registry, open);
    if (!MODULE_EXTENSION.test(name) || registry.sources.has(file) && /^(xrun|xclap)/.test(name)) continue;
    const stem = name.replace(MODULE_EXTENSION, "");
    const twins = names.filter((other) => MODULE_EXTENSION.test(other) && other.replace(MODULE_EXTENSION, "") === stem);
    const addNamespace = (namespace: string, fill: () => Promise<void>) => {
      let filled: Promise<void> | undefined;
      registry.namespace(namespace).fill = () => filled ??= fill();
    };
    // A file such as npm.js must not take over the scripts' namespace.
    const isTaken = registry.find(prefix + stem) && !registry.find(prefix + stem)!.fill;
    const namespace = prefix + (twins.length > 1 || isTaken ? name : stem);
    addNamespace(namespace, () => open(file, (exported) => addExports(namespace, exported, registry)));
    if (twins.length > 1 && !isTaken) {
      const advice = `Name one with its extension, as in ${prefix}${twins[0]}/task.`;
      addNamespace(
        prefix + stem,
        () => Promise.reject(new UserError(`"${stem}" could be ${twins.join(" or ")}. ${advice}`)),
      );
    }
  }
}

function addExports(namespace: string, exported: unknown, registry: Registry): void {
  const { default: main, ...named } = Object(exported);
  const members = isTask(main) || !isRecord(main) ? { default: main } : main;
  for (const [name, definition] of Object.entries({ ...members, ...named })) {
    if (!isTask(definition)) continue;
    const read = () => ({ ...toTask(name, definition, namespace), looseValues: true });
    registry.add(namespace, name, read, entryFields(definition));
  }
}

/** A module may export constants too, so plain text and plain lists are none. */
function isTask(value: unknown): boolean {
  if (Array.isArray(value)) return typeof value[0] === "symbol" && groupKindOf(value[0]) !== undefined;
  if (isTaskObject(value)) return (value.task ?? value.needs ?? value.dep) !== undefined;
  return typeof value !== "string" && isRunnable(value);
}
