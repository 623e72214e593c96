// From a task's dependencies to the files that they stand for now.
import path from "node:path";
import { DENO_CONFIGS } from "../../project/deno-config.ts";
import { discover } from "../../project/discover.ts";
import type { WorkTree } from "../../project/git/work-tree.ts";
import { isInside, statOf } from "../../project/paths.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import type { Scope } from "../scope.ts";
import { tellWatch } from "../watch/hook.ts";
import { type Dependencies, relativePath, type TaskFiles } from "./dependencies.ts";
import { fileGlobs } from "./files.ts";
import { cacheFolderOf, workTreeOf } from "./round.ts";

/** Each list is sorted, and holds paths from the task's folder. */
export interface Listing {
  /** With the outputs that are edited in place, and without the other outputs. */
  inputs: string[];
  /** Those of the inputs that are known before the task runs. */
  ownInputs: string[];
  /** Looked for when they are first asked for, since a hit in the cache seldom does. */
  outputs(): string[];
  /** Files that a task both reads and writes, as a formatter does. */
  edited: Set<string>;
  /** Modules, manifests and the like, which say what runs. */
  definitions: string[];
}

interface Found {
  inputs: string[];
  outputs(): string[];
  edited: string[];
  /** No input is an output. */
  areApart: boolean;
}

/** They decide which members and scripts there are, and what those are given. */
const MANAGER_FILES = [
  ...["package.json", ...DENO_CONFIGS],
  ...[".npmrc", "pnpm-workspace.yaml", ".yarnrc", ".yarnrc.yml", "bunfig.toml"],
];
/** A tsconfig.json decides which file an import means. */
const PROJECT_FILES = [...MANAGER_FILES, "tsconfig.json"];

export async function listFiles(own: Dependencies, calls: Dependencies | undefined, scope: Scope): Promise<Listing> {
  const all = calls ? [own, calls] : [own];
  tellWatch(all, scope);
  const needsTree = all.some(({ tasks, packagesUnder }) =>
    packagesUnder.length > 0 || tasks.some(({ defaultsFrom }) => defaultsFrom !== undefined)
  );
  const tree = needsTree ? await workTreeOf(scope) : undefined;
  const find = (files: TaskFiles) => withoutCache(findFiles(files, scope.cwd, tree), scope);
  const ownFound = own.tasks.map(find);
  const found = [...ownFound, ...calls?.tasks.map(find) ?? []];

  const outputs = once(() => union(found.map((each) => each.outputs())));
  const edited = new Set(found.flatMap((each) => each.edited));
  const definitions = all.flatMap((each) => definitionFiles(each, tree)).map((file) => relativePath(scope.cwd, file));
  const areApart = found.length === 1 && found[0].areApart && definitions.length === 0;
  const onlyWritten = new Set(areApart ? [] : outputs().filter((file) => !edited.has(file)));
  const withoutOutputs = (files: string[]) =>
    onlyWritten.size === 0 ? files : files.filter((file) => !onlyWritten.has(file));
  const ownInputs = withoutOutputs(union(ownFound.map((each) => each.inputs)));
  const inputs = found.length === ownFound.length ? ownInputs : withoutOutputs(union(found.map((each) => each.inputs)));
  return { inputs, ownInputs, outputs, edited, definitions: withoutOutputs([...new Set(definitions)].sort()) };
}

/** The default folder is in .xrun, which no wildcard enters. */
function withoutCache(found: Found, scope: Scope): Found {
  if (scope.run.options.cache?.folder === undefined) return found;
  const prefix = `${relativePath(scope.cwd, cacheFolderOf(scope))}/`;
  return { ...found, inputs: found.inputs.filter((file) => !file.startsWith(prefix)) };
}

function findFiles(task: TaskFiles, cwd: string, tree: WorkTree | undefined): Found {
  const outputs = once(() => task.outputs.length > 0 ? fileGlobs(task.outputs, task.cwd, task.turbo).find() : []);
  const globs = fileGlobs(task.inputs, task.cwd, task.turbo);
  const folder = task.defaultsFrom;
  const kept = (files: string[]) =>
    folder !== undefined && task.inputs.some(isExclusion) ? files.filter((file) => !globs.excludes(file)) : files;
  const named = kept(globs.find());
  const defaults = folder === undefined ? [] : kept(rebase(tree!.list(folder).sort(), folder, task.cwd));
  const inputs = union([named, defaults]);
  const areApart = !task.outputs.some((pattern) => mayMatchAny(pattern, inputs));
  const edited = areApart
    ? []
    : [...editedByDeclaration(task, named, outputs()), ...editedByGit(task, defaults, outputs(), tree)];
  const fromCwd = (files: string[]) => rebase(files, task.cwd, cwd);
  return { inputs: fromCwd(inputs), outputs: () => fromCwd(outputs()), edited: fromCwd(edited), areApart };
}

/** Goes by the glob's first name alone, where that is plain. */
function mayMatchAny(pattern: string, files: string[]): boolean {
  if (isExclusion(pattern)) return false;
  const first = pattern.split("/", 1)[0].toLowerCase();
  if (!/^\.?\w[\w.-]*$/.test(first) || pattern.includes("..")) return true;
  return files.some((file) => file.slice(0, first.length).toLowerCase() === first);
}

/** `dist` inside `**` is only written. A glob of inputs that holds nothing but outputs, or shares their folder, is edited. */
function editedByDeclaration(task: TaskFiles, inputs: string[], outputs: string[]): string[] {
  const isOutput = new Set(outputs);
  const both = inputs.filter((file) => isOutput.has(file));
  if (both.length === 0) return [];
  const eachGlob = (patterns: string[]) =>
    patterns.filter((pattern) => !isExclusion(pattern)).map((pattern) => fileGlobs([pattern], task.cwd, task.turbo));
  return eachGlob(task.inputs).flatMap((read) => {
    const matched = both.filter((file) => read.matches(file));
    if (!inputs.some((file) => !isOutput.has(file) && read.matches(file))) return matched;
    const alongside = eachGlob(task.outputs).filter((written) =>
      written.bases.some((base) => read.bases.some((inner) => isInside(base, inner)))
    );
    return matched.filter((file) => alongside.some((written) => written.matches(file)));
  });
}

/** Outputs among which git tracks a file are a person's files too, and a restore must not undo that person's edits. */
function editedByGit(task: TaskFiles, defaults: string[], outputs: string[], tree: WorkTree | undefined): string[] {
  const isOutput = new Set(outputs);
  const both = defaults.filter((file) => isOutput.has(file));
  const tracked = both.filter((file) => tree!.isTracked(path.resolve(task.cwd, file)));
  if (tracked.length === 0) return [];
  return task.outputs.filter((pattern) => !isExclusion(pattern)).flatMap((pattern) => {
    const written = fileGlobs([pattern], task.cwd, task.turbo);
    return tracked.some((file) => written.matches(file)) ? both.filter((file) => written.matches(file)) : [];
  });
}

function definitionFiles({ files, projects, packagesUnder }: Dependencies, tree: WorkTree | undefined): string[] {
  const isManifest = (file: string) => MANAGER_FILES.includes(path.basename(file));
  const manifests = packagesUnder.flatMap((folder) =>
    tree!.list(folder).filter(isManifest).map((file) => path.join(folder, file))
  );
  return [...files, ...projects.flatMap(projectFiles), ...manifests].filter((file) => statOf(file)?.isFile());
}

function projectFiles(folder: string): string[] {
  const { root, taskFile, packageFolder, denoFolder } = discover(folder, false);
  const folders = new Set([root, packageFolder ?? denoFolder ?? root]);
  const files = [...folders].flatMap((each) => PROJECT_FILES.map((name) => path.join(each, name)));
  return taskFile ? [taskFile, ...files] : files;
}

function rebase(files: string[], from: string, to: string): string[] {
  return from === to ? files : files.map((file) => relativePath(to, path.resolve(from, file))).sort();
}

/** Each list is sorted already. */
function union(lists: string[][]): string[] {
  const filled = lists.filter((list) => list.length > 0);
  return filled.length === 1 ? filled[0] : [...new Set(filled.flat())].sort();
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => made ??= make();
}
