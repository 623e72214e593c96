// From a task's dependencies to the files that they stand for now.
import path from "node:path";
import { DENO_CONFIGS } from "../../project/deno-config.ts";
import { discover } from "../../project/discover.ts";
import { fileGlobs, type Files } from "../../project/files/files.ts";
import { isInside, relativePath, statOf } from "../../project/paths.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import type { Dependencies, TaskFiles } from "./dependencies.ts";
import type { Listing } from "./node.ts";

/** They decide which members and scripts there are, and what those are given. */
const MANAGER_FILES = [
  ...["package.json", ...DENO_CONFIGS],
  ...[".npmrc", "pnpm-workspace.yaml", ".yarnrc", ".yarnrc.yml", "bunfig.toml"],
];
/** A tsconfig.json decides which file an import means. */
const PROJECT_FILES = [...MANAGER_FILES, "tsconfig.json"];

export async function listFiles(
  own: Dependencies,
  calls: Dependencies | undefined,
  cwd: string,
  files: Files,
): Promise<Listing> {
  const tasks = calls ? [...own.tasks, ...calls.tasks] : own.tasks;
  const read: string[][] = [];
  const edited = new Set<string>();
  for (const task of tasks) {
    const found = await findInputs(task, files);
    read.push(rebase(found.inputs, task.cwd, cwd));
    for (const file of rebase(found.edited, task.cwd, cwd)) edited.add(file);
  }
  const defining = new Set<string>();
  for (const { files: named, projects, packagesUnder } of calls ? [own, calls] : [own]) {
    const found = [...named, ...projects.flatMap(projectFiles)];
    for (const folder of packagesUnder) found.push(...await manifestsUnder(folder, files));
    for (const file of found) if (statOf(file)?.isFile()) defining.add(relativePath(cwd, file));
  }
  const definitions = [...defining].sort();

  let written: string[] | undefined;
  const outputs = () => written ??= union(tasks.map((task) => rebase(outputsOf(task, files), task.cwd, cwd)));
  const all = union(read);
  const areApart = tasks.every((task) => !mayWriteAny(task, all, cwd) && !mayWriteAny(task, definitions, cwd));
  const onlyWritten = new Set(areApart ? [] : outputs().filter((file) => !edited.has(file)));
  const withoutOutputs = (list: string[]) =>
    onlyWritten.size === 0 ? list : list.filter((file) => !onlyWritten.has(file));
  const inputs = withoutOutputs(all);
  const ownInputs = calls ? withoutOutputs(union(read.slice(0, own.tasks.length))) : inputs;
  return { inputs, ownInputs, outputs, edited, definitions: withoutOutputs(definitions) };
}

function outputsOf({ outputs, cwd, isTurbo }: TaskFiles, files: Files): string[] {
  return files.find(outputs, cwd, isTurbo);
}

/** By paths from the task's own folder. */
async function findInputs(task: TaskFiles, files: Files): Promise<{ inputs: string[]; edited: string[] }> {
  const { cwd, defaultsFrom, isTurbo } = task;
  let named = withoutCache(files.find(task.inputs, cwd, isTurbo), cwd, files);
  let defaults = defaultsFrom === undefined ? [] : rebase(await files.notIgnored(defaultsFrom), defaultsFrom, cwd);
  if (defaultsFrom !== undefined && task.inputs.some(isExclusion)) {
    const globs = fileGlobs(task.inputs, cwd, isTurbo);
    [named, defaults] = [named, defaults].map((list) => list.filter((file) => !globs.excludes(file)));
  }
  const inputs = withoutIdleFolders(union([named, defaults]), task);
  if (!mayWriteAny(task, inputs, cwd)) return { inputs, edited: [] };
  const outputs = new Set(outputsOf(task, files));
  return {
    inputs,
    edited: [...editedByDeclaration(task, named, outputs), ...await editedByGit(task, defaults, outputs, files)],
  };
}

/** The default folder is in .xrun, which no wildcard enters. */
function withoutCache(found: string[], cwd: string, { cacheFolder }: Files): string[] {
  if (found.length === 0 || cacheFolder.includes(`${path.sep}.xrun${path.sep}`)) return found;
  const prefix = `${relativePath(cwd, cacheFolder)}/`;
  return found.filter((file) => !file.startsWith(prefix));
}

/** Turborepo sees no empty folder. Nor is one an input that only waits for the task's outputs. */
function withoutIdleFolders(inputs: string[], { cwd, outputs, isTurbo }: TaskFiles): string[] {
  if ((!isTurbo && outputs.length === 0) || !inputs.some(isEmptyFolder)) return inputs;
  const written = fileGlobs(outputs, cwd, isTurbo);
  return inputs.filter((file) => !isEmptyFolder(file) || !(isTurbo || written.reaches(path.resolve(cwd, file))));
}

export function isEmptyFolder(file: string): boolean {
  return file.endsWith("/");
}

/** Goes by the first name of each glob of outputs, where that is plain. The files are from `cwd`. */
function mayWriteAny(task: TaskFiles, files: string[], cwd: string): boolean {
  if (files.length === 0 || task.outputs.length === 0) return false;
  const globs = task.outputs.filter((glob) => !isExclusion(glob));
  if (task.cwd !== cwd || globs.some((glob) => !/^\.?\w[\w.-]*(\/|$)/.test(glob) || glob.includes(".."))) return true;
  const names = new Set(globs.map((glob) => glob.split("/", 1)[0].replaceAll(".", "\\.")));
  return new RegExp(`^(${[...names].join("|")})(/|$)`, "im").test(files.join("\n"));
}

/** `dist` inside `**` is only written. A glob of inputs that holds nothing but outputs, or shares their folder, is edited. */
function editedByDeclaration(task: TaskFiles, inputs: string[], outputs: Set<string>): string[] {
  const both = inputs.filter((file) => outputs.has(file));
  if (both.length === 0) return [];
  const eachWritten = eachGlob(task.outputs, task);
  // Most globs that are many name one file each.
  const isBoth = new Set(both);
  const wider = eachGlob(task.inputs.filter((glob) => !isBoth.has(glob)), task).flatMap((read) => {
    const matched = both.filter((file) => read.matches(file));
    if (!inputs.some((file) => !outputs.has(file) && read.matches(file))) return matched;
    const alongside = eachWritten.filter((written) =>
      written.bases.some((base) => read.bases.some((inner) => isInside(base, inner)))
    );
    return matched.filter((file) => alongside.some((written) => written.matches(file)));
  });
  return [...task.inputs.filter((glob) => isBoth.has(glob)), ...wider];
}

/**
 * Outputs among which git tracks a file are a person's files too, and a restore must not undo that person's edits.
 * Where git will not say, any file that it does not ignore may be one.
 */
async function editedByGit(task: TaskFiles, defaults: string[], outputs: Set<string>, files: Files): Promise<string[]> {
  const both = defaults.filter((file) => outputs.has(file));
  if (both.length === 0) return [];
  const tree = await files.workTree();
  const tracked: string[] = [];
  for (const file of both) {
    if (["tracked", "unknown"].includes(await tree.statusOf(path.resolve(task.cwd, file)))) tracked.push(file);
  }
  if (tracked.length === 0) return [];
  const named = new Set(task.outputs);
  const wider = eachGlob(task.outputs.filter((glob) => !outputs.has(glob)), task);
  const edited = wider.filter((written) => tracked.some((file) => written.matches(file)));
  return [
    ...tracked.filter((file) => named.has(file)),
    ...both.filter((file) => edited.some((each) => each.matches(file))),
  ];
}

function eachGlob(patterns: string[], { cwd, isTurbo }: TaskFiles) {
  return patterns.filter((pattern) => !isExclusion(pattern)).map((pattern) => fileGlobs([pattern], cwd, isTurbo));
}

async function manifestsUnder(folder: string, files: Files): Promise<string[]> {
  const all = await files.notIgnored(folder);
  return all.filter((file) => MANAGER_FILES.includes(path.basename(file))).map((file) => path.join(folder, file));
}

function projectFiles(folder: string): string[] {
  const { root, taskFile, packageFolder, denoFolder } = discover(folder, false);
  const folders = new Set([root, packageFolder ?? denoFolder ?? root]);
  const files = [...folders].flatMap((each) => PROJECT_FILES.map((name) => path.join(each, name)));
  return taskFile ? [taskFile, ...files] : files;
}

export function rebase(files: string[], from: string, to: string): string[] {
  if (from === to) return files;
  return files.map((file) => relativePath(to, path.resolve(from, file)) + (isEmptyFolder(file) ? "/" : "")).sort();
}

/** Each list is sorted already. */
function union(lists: string[][]): string[] {
  const filled = lists.filter((list) => list.length > 0);
  return filled.length === 1 ? filled[0] : [...new Set(filled.flat())].sort();
}
