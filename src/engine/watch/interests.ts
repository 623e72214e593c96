// Which files the steps of a run read and write.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { fileGlobs } from "../../project/files/files.ts";
import type { WorkTree } from "../../project/git/work-tree.ts";
import type { Globs } from "../../project/glob.ts";
import { ignoresCase } from "../../project/globs/letter-case.ts";
import { isInside, statOf } from "../../project/paths.ts";
import type { Member } from "../../project/workspace/mod.ts";
import type { ProjectTasks } from "../../tasks/steps.ts";
import { filesOf, isShared, keyOfFiles, sourceFiles, type TaskFiles } from "../skipping/dependencies.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { envFilesOf } from "../policies/environment.ts";
import { NEVER_WATCHED, type Watched } from "./changes.ts";

const WORK = ["command", "function", "deferred", "files"];
/** The fields whose steps run even while their task is fresh. */
const BEFORE_FRESHNESS = ["needs", "dep"];

interface Declared {
  node: Outline;
  globs: Globs;
  /** Shared by the inputs and the outputs of one task. */
  files: TaskFiles;
  /** It was found out during a run, and has a watcher of its own. */
  isLearned: boolean;
}

/** A step that no `inputs` cover may read anything in this folder. */
interface Undeclared {
  node: Outline;
  folder: string;
}

/** For a project's folder: that one, and those of the members that it depends on. */
type FoldersOf = (root: string) => string[];

export class Interests implements Watched {
  readonly folders: string[];
  readonly #inputs: FolderIndex<Declared>;
  readonly #outputs: FolderIndex<Declared>;
  readonly #undeclared: FolderIndex<Undeclared>;
  readonly #known = new Map<string, Set<Outline>>();
  readonly #workTree: WorkTree;

  /** `globs`, where given, stand in for whatever the tasks say that they read. */
  constructor(tree: Outline, root: string, workTree: WorkTree, foldersOf: FoldersOf, globs?: string[]) {
    this.#workTree = workTree;
    this.#inputs = new FolderIndex(root);
    this.#outputs = new FolderIndex(root);
    this.#undeclared = new FolderIndex(root);

    const tasks = nodesOf(tree).filter((node) => taskOf(node) && !node.sameAs);
    const starts: string[] = [];
    const declare = (node: Outline, files: TaskFiles) => starts.push(...this.#declare(node, files, false).bases);
    if (globs) declare(tree, { cwd: tree.cwd, inputs: globs, outputs: [] });
    for (const node of tasks) {
      for (const files of declaredBy(node)) declare(node, globs ? { ...files, inputs: [] } : files);
      const envFiles = globs ? [] : envFilesOf(taskOf(node)!, node.cwd, node.project);
      if (envFiles.length > 0) declare(node, { cwd: node.cwd, inputs: envFiles, outputs: [] });
    }
    for (const node of globs ? [] : uncoveredWork(tree)) {
      for (const folder of foldersOf(node.project.root)) {
        this.#undeclared.add(folder, { node, folder });
        starts.push(folder);
      }
    }
    const outside = [...new Set(starts)].filter((start) => !isInside(root, start));
    this.folders = outermost([root, ...outside.map(folderAbove)]);
  }

  readonly wants = (file: string, isFolder: boolean): boolean => {
    if (this.#isInProject(file, isFolder)) return true;
    const declared = this.#inputs.around(file).filter(({ isLearned }) => !isLearned);
    if (!isFolder) return declared.some(({ globs }) => globs.matches(file));
    const leadsToAny = this.#inputs.leadsToAny(file) || this.#undeclared.leadsToAny(file);
    return leadsToAny || declared.some(({ globs }) => globs.reaches(file));
  };

  /** Takes in files that `node` has turned out to depend on. Gives what else must be watched for them. */
  learn(node: Outline, files: TaskFiles): Watched | undefined {
    const owners = this.#known.get(keyOfFiles(files));
    if (owners?.has(node)) return undefined;
    const globs = this.#declare(node, files, true);
    if (owners) return undefined;
    const wants = (file: string, isFolder: boolean) => isFolder ? globs.reaches(file) : globs.matches(file);
    return { folders: outermost(globs.bases.map(folderAbove)), wants };
  }

  isWatched(file: string): boolean {
    return this.#isInProject(file, false) || this.declaredReaders(file).length > 0;
  }

  readIgnoreRulesAgain(): void {
    this.#workTree.lookAgain();
  }

  /** The tasks that name the file in `inputs` or `envFile`. */
  declaredReaders(file: string): Outline[] {
    return matching(this.#inputs, file).map(({ node }) => node);
  }

  /** The tasks that name the file in `outputs`. */
  writers(file: string): Outline[] {
    return matching(this.#outputs, file).map(({ node }) => node);
  }

  /** The steps with no `inputs` that may read the file. */
  undeclaredReaders(file: string): Outline[] {
    if (!this.#isInProject(file, false)) return [];
    return this.#undeclared.around(file).filter(({ folder }) => isWatchedIn(folder, file)).map(({ node }) => node);
  }

  /** The tasks that both read and write a file that git does not ignore, as a formatter does with a person's sources. */
  rewriters(file: string): Outline[] {
    const written = matching(this.#outputs, file).map(({ files }) => files);
    if (written.length === 0 || this.#workTree.isIgnored(file, false)) return [];
    return matching(this.#inputs, file).filter(({ files }) => written.includes(files)).map(({ node }) => node);
  }

  /** Gives the globs of its inputs. */
  #declare(node: Outline, files: TaskFiles, isLearned: boolean): Globs {
    const key = keyOfFiles(files);
    this.#known.set(key, (this.#known.get(key) ?? new Set<Outline>()).add(node));
    const inputs = fileGlobs(files.inputs, files.cwd, files.isTurbo);
    const outputs = fileGlobs(files.outputs, files.cwd, files.isTurbo);
    for (const base of inputs.bases) this.#inputs.add(base, { node, globs: inputs, files, isLearned });
    for (const base of outputs.bases) this.#outputs.add(base, { node, globs: outputs, files, isLearned });
    return inputs;
  }

  #isInProject(file: string, isFolder: boolean): boolean {
    const [nearest] = this.#undeclared.around(file);
    return nearest !== undefined && isWatchedIn(nearest.folder, file) && !this.#workTree.isIgnored(file, isFolder);
  }
}

function matching(index: FolderIndex<Declared>, file: string): Declared[] {
  return index.isEmpty ? [] : index.around(file).filter(({ globs }) => globs.matches(file));
}

function declaredBy(node: Outline): TaskFiles[] {
  const task = taskOf(node);
  if (!task) return [];
  const shared = task.keySources?.files.filter((source) => isShared(source, node.project)) ?? [];
  return [...filesOf(task, node.cwd, node.project), ...shared.map(sourceFiles)];
}

/** An input's own folder may be deleted and made again, or not be there yet. */
function folderAbove(start: string): string {
  return ancestors(path.dirname(start)).find((folder) => statOf(folder)?.isDirectory())!;
}

function outermost(folders: string[]): string[] {
  const all = new Set(folders);
  return [...all].filter((folder) => !ancestors(folder).slice(1).some((other) => all.has(other)));
}

function isWatchedIn(folder: string, file: string): boolean {
  return !path.relative(folder, file).split(path.sep).some((name) => NEVER_WATCHED.includes(name));
}

/** A placeholder counts too: its member lacks the task, but those that need it may read its files. */
function uncoveredWork(top: Outline): Outline[] {
  // A service outlives the task that started it, whose inputs say nothing about the service.
  const uncovered = new Set([top, ...nodesOf(top).filter((node) => taskOf(node)?.ready)]);
  for (const node of uncovered) {
    const isCovering = taskOf(node)?.inputs !== undefined &&
      declaredBy(node).every(({ defaultsFrom }) => !defaultsFrom);
    for (const child of node.sameAs ? [node.sameAs] : node.children) {
      if (node.sameAs || !isCovering || BEFORE_FRESHNESS.includes(child.role ?? "")) uncovered.add(child);
    }
  }
  return [...uncovered].filter((node) => WORK.includes(node.step.kind) || taskOf(node)?.isPlaceholder);
}

/** A task with no `inputs` may read its own project, and every member that this one depends on, directly or not. */
export async function readFoldersOf(projects: ProjectTasks[]): Promise<FoldersOf> {
  const membership = projects.find((project) => project.membership)?.membership;
  if (!membership) return (root) => [root];
  const { findWorkspace } = await import("../../project/workspace/mod.ts");
  const workspace = (await findWorkspace(membership.workspaceRoot))!;
  const byFolder = new Map(workspace.members.map((member) => [member.folder, member]));
  return (root) => {
    const own = byFolder.get(root);
    if (!own) return [root];
    const reached = new Set<Member>([own]);
    for (const member of reached) {
      for (const dependency of workspace.dependenciesOf(member)) reached.add(dependency);
    }
    return [...reached].map(({ folder }) => folder);
  };
}

/** Finds what was filed under a path or the folders above it, so that no change is tried against every member's globs. */
class FolderIndex<T> {
  readonly #values = new Map<string, T[]>();
  readonly #onTheWay = new Set<string>();
  readonly #anyCase: boolean;

  constructor(root: string) {
    this.#anyCase = ignoresCase(root);
  }

  get isEmpty(): boolean {
    return this.#values.size === 0;
  }

  add(folder: string, value: T): void {
    const key = this.#keyOf(folder);
    if (!this.#values.has(key)) {
      this.#values.set(key, []);
      for (const above of ancestors(key)) this.#onTheWay.add(above);
    }
    this.#values.get(key)!.push(value);
  }

  around(file: string): T[] {
    return ancestors(this.#keyOf(file)).flatMap((folder) => this.#values.get(folder) ?? []);
  }

  /** Whether something was filed under this folder or inside it. */
  leadsToAny(folder: string): boolean {
    return this.#onTheWay.has(this.#keyOf(folder));
  }

  #keyOf(file: string): string {
    return this.#anyCase ? file.toLowerCase() : file;
  }
}
