// Which files the steps of a run read and write.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import type { Globs } from "../../project/glob.ts";
import { isInside, statOf } from "../../project/paths.ts";
import { fileGlobs } from "../freshness/files.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { Watched } from "./changes.ts";
import { FolderIndex } from "./folder-index.ts";
import { gitIgnoreTest } from "./git-ignore.ts";

const NEVER_WATCHED = [".git", ".xrun", "node_modules"];
const WORK = ["command", "function", "deferred", "files"];
/** The fields whose steps run even while their task is fresh. */
const BEFORE_FRESHNESS = ["needs", "dep"];

interface Declared {
  node: Outline;
  globs: Globs;
}

/** A step that no `inputs` cover may read anything in this folder. */
interface Undeclared {
  node: Outline;
  folder: string;
}

/** For a project's folder: that one, and those of the members that it depends on. */
export type FoldersOf = (root: string) => string[];

export class Interests implements Watched {
  readonly folders: string[];
  readonly #root: string;
  readonly #inputs: FolderIndex<Declared>;
  readonly #outputs: FolderIndex<Declared>;
  readonly #undeclared: FolderIndex<Undeclared>;
  readonly #starts = new Set<string>();
  #isIgnored: (file: string, isFolder: boolean) => boolean;

  /** `globs`, where given, stand in for whatever the tasks say that they read. */
  constructor(tree: Outline, root: string, foldersOf: FoldersOf, globs?: string[]) {
    this.#root = root;
    this.#isIgnored = gitIgnoreTest(root);
    this.#inputs = new FolderIndex(root);
    this.#outputs = new FolderIndex(root);
    this.#undeclared = new FolderIndex(root);

    const tasks = nodesOf(tree).filter((node) => taskOf(node) && !node.sameAs);
    for (const node of tasks) this.#declare(this.#outputs, node, taskOf(node)!.outputs);
    if (globs) this.#declare(this.#inputs, tree, globs);
    else this.#readInputs(tree, tasks, foldersOf);
    this.folders = this.#outermostFolders();
  }

  readonly wants = (file: string, isFolder: boolean): boolean => {
    if (!isFolder) return this.declaredReaders(file).length > 0 || this.#isInProject(file, false);
    return this.#inputs.leadsToAny(file) || this.#undeclared.leadsToAny(file) || this.#isInProject(file, true) ||
      this.#inputs.around(file).some(({ globs }) => globs.reaches(file));
  };

  readIgnoreRulesAgain(): void {
    this.#isIgnored = gitIgnoreTest(this.#root);
  }

  /** The tasks that name the file in `inputs` or `envFile`. */
  declaredReaders(file: string): Outline[] {
    return matching(this.#inputs, file);
  }

  /** The tasks that name the file in `outputs`. */
  writers(file: string): Outline[] {
    return matching(this.#outputs, file);
  }

  /** The steps with no `inputs` that may read the file. */
  undeclaredReaders(file: string): Outline[] {
    if (!this.#isInProject(file, false)) return [];
    return this.#undeclared.around(file).filter(({ folder }) => isWatchedIn(folder, file)).map(({ node }) => node);
  }

  /** The tasks that both read and write a file that git does not ignore, as a formatter does with a person's sources. */
  rewriters(file: string): Outline[] {
    const writers = this.writers(file);
    if (writers.length === 0 || this.#isIgnored(file, false)) return [];
    return this.declaredReaders(file).filter((reader) => writers.includes(reader));
  }

  #readInputs(tree: Outline, tasks: Outline[], foldersOf: FoldersOf): void {
    for (const node of tasks) {
      const task = taskOf(node)!;
      this.#declare(this.#inputs, node, task.inputs);
      this.#declare(this.#inputs, node, task.envFile && envFilesOf(task, node.cwd, node.project));
    }
    for (const node of uncoveredWork(tree)) {
      for (const folder of foldersOf(node.project.root)) {
        this.#undeclared.add(folder, { node, folder });
        this.#starts.add(folder);
      }
    }
  }

  #declare(index: FolderIndex<Declared>, node: Outline, patterns: string[] | undefined): void {
    if (!patterns) return;
    const globs = fileGlobs(patterns, node.cwd);
    for (const base of globs.bases) {
      index.add(base, { node, globs });
      if (index === this.#inputs) this.#starts.add(base);
    }
  }

  #outermostFolders(): string[] {
    // From the folder above, since an input's own folder may be deleted and made again.
    const outside = [...this.#starts].filter((start) => !isInside(this.#root, start));
    const above = outside.map((start) => ancestors(path.dirname(start)).find((each) => statOf(each)?.isDirectory())!);
    const all = new Set([this.#root, ...above]);
    return [...all].filter((folder) => !ancestors(folder).slice(1).some((other) => all.has(other)));
  }

  #isInProject(file: string, isFolder: boolean): boolean {
    const [nearest] = this.#undeclared.around(file);
    return nearest !== undefined && isWatchedIn(nearest.folder, file) && !this.#isIgnored(file, isFolder);
  }
}

function matching(index: FolderIndex<Declared>, file: string): Outline[] {
  return index.isEmpty ? [] : index.around(file).filter(({ globs }) => globs.matches(file)).map(({ node }) => node);
}

function isWatchedIn(folder: string, file: string): boolean {
  return !path.relative(folder, file).split(path.sep).some((name) => NEVER_WATCHED.includes(name));
}

/** A placeholder counts too: its member lacks the task, but those that need it may read its files. */
function uncoveredWork(top: Outline): Outline[] {
  // A service outlives the task that started it, whose inputs say nothing about the service.
  const uncovered = new Set([top, ...nodesOf(top).filter((node) => taskOf(node)?.ready)]);
  for (const node of uncovered) {
    const isCovering = taskOf(node)?.inputs !== undefined;
    for (const child of node.sameAs ? [node.sameAs] : node.children) {
      if (node.sameAs || !isCovering || BEFORE_FRESHNESS.includes(child.role ?? "")) uncovered.add(child);
    }
  }
  return [...uncovered].filter((node) => WORK.includes(node.step.kind) || taskOf(node)?.isPlaceholder);
}
