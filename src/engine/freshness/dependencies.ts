// What a task's result rests on, as data that can be stored and looked at again without running anything.
import path from "node:path";
import { isRecord } from "../../tasks/errors.ts";
import type { KeySource, ProjectTasks, Task } from "../../tasks/steps.ts";

/** The files that one task declares. */
export interface TaskFiles {
  cwd: string;
  inputs: string[];
  outputs: string[];
  /** A folder whose files are inputs too, as far as git does not ignore them and `inputs` does not take them away. */
  defaultsFrom?: string;
  /** The globs are turbo.json's. */
  turbo?: boolean;
}

/** All paths are absolute, but relative where they are stored. */
export interface Dependencies {
  tasks: TaskFiles[];
  /** Modules and env files. */
  files: string[];
  /** Folders whose project's definition counts: its package.json, its task file and the like. */
  projects: string[];
  /** Folders below which any package's scripts may have run. */
  packagesUnder: string[];
  /** Names as in `inputEnv`. */
  variables: string[];
  readsRootOptions: boolean;
}

const LISTS = ["files", "projects", "packagesUnder", "variables"] as const;

export function noDependencies(): Dependencies {
  return { tasks: [], files: [], projects: [], packagesUnder: [], variables: [], readsRootOptions: false };
}

export function isEmpty(dependencies: Dependencies): boolean {
  const hasLists = LISTS.some((list) => dependencies[list].length > 0);
  return dependencies.tasks.length === 0 && !hasLists && !dependencies.readsRootOptions;
}

export function filesOf(task: Task, cwd: string, project: ProjectTasks): TaskFiles[] {
  const declared: TaskFiles = { cwd, inputs: task.inputs ?? [], outputs: task.outputs ?? [] };
  if (!task.cache) return task.inputs ?? task.outputs ? [declared] : [];
  if (!task.keySources) return [task.inputs ? declared : { ...declared, defaultsFrom: packageFolderOf(task, project) }];

  const sources = task.keySources.files.filter((source) => !isShared(source, project)).map(sourceFiles);
  // Inputs and outputs are in one entry where they can be, since that is how a task is seen to edit its own inputs.
  const [first, ...others] = sources;
  if (task.inputs || first?.cwd !== cwd) return [{ ...declared, turbo: true }, ...sources];
  return [{ ...first, outputs: declared.outputs }, ...others];
}

export function variablesOf({ inputEnv = [], cache, keySources }: Task): string[] {
  return cache && keySources ? [...inputEnv, ...keySources.variables] : inputEnv;
}

export function packageFolderOf(task: Task, project: ProjectTasks): string {
  return task.packageFolder ?? project.root;
}

export function sourceFiles({ cwd, patterns, withDefaults }: KeySource): TaskFiles {
  return { cwd, inputs: patterns, outputs: [], defaultsFrom: withDefaults ? cwd : undefined, turbo: true };
}

/** It counts for the tasks of many packages. */
export function isShared(source: KeySource, project: ProjectTasks): boolean {
  return source.cwd !== project.root;
}

export function keyOfFiles({ cwd, inputs, outputs, defaultsFrom }: TaskFiles): string {
  return JSON.stringify([cwd, inputs, outputs, defaultsFrom]);
}

/** Sorted and without repeats, so that the order in which things happened does not show. */
export function merge(all: Dependencies[]): Dependencies {
  const tasks = new Map(all.flatMap((each) => each.tasks).map((files) => [keyOfFiles(files), files]));
  const merged = noDependencies();
  merged.tasks = [...tasks.keys()].sort().map((key) => tasks.get(key)!);
  for (const list of LISTS) merged[list] = [...new Set(all.flatMap((each) => each[list]))].sort();
  merged.readsRootOptions = all.some((each) => each.readsRootOptions);
  return merged;
}

export function relativePath(cwd: string, file: string): string {
  return path.relative(cwd, file).replaceAll(path.sep, "/");
}

export function toStored(dependencies: Dependencies, cwd: string): Dependencies {
  return withPaths(dependencies, (file) => relativePath(cwd, file));
}

/** Throws where the value is not what `toStored` gives. */
export function fromStored(value: unknown, cwd: string): Dependencies {
  if (!isDependencies(value)) throw new TypeError("These are not a task's dependencies.");
  return withPaths(value, (file) => path.resolve(cwd, file));
}

function withPaths(dependencies: Dependencies, convert: (file: string) => string): Dependencies {
  const { tasks, files, projects, packagesUnder } = dependencies;
  return {
    ...dependencies,
    tasks: tasks.map(({ cwd, inputs, outputs, defaultsFrom, turbo }) => ({
      cwd: convert(cwd),
      inputs,
      outputs,
      defaultsFrom: defaultsFrom === undefined ? undefined : convert(defaultsFrom),
      turbo,
    })),
    files: files.map(convert),
    projects: projects.map(convert),
    packagesUnder: packagesUnder.map(convert),
  };
}

function isDependencies(value: unknown): value is Dependencies {
  const isTexts = (list: unknown) => Array.isArray(list) && list.every((item) => typeof item === "string");
  const isTaskFiles = (files: unknown) => isRecord(files) && isTexts(files.inputs) && isTexts(files.outputs);
  if (!isRecord(value) || !Array.isArray(value.tasks)) return false;
  return value.tasks.every(isTaskFiles) && LISTS.every((list) => isTexts(value[list]));
}
