// Which files a run depends on, and which of its tasks a change makes stale.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { type Globs } from "../../project/glob.ts";
import { isInside, statOf } from "../../project/paths.ts";
import type { ProjectTasks } from "../../tasks/steps.ts";
import { fileGlobs } from "../freshness/files.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { Watched } from "./changes.ts";
import { gitIgnoreTest } from "./git-ignore.ts";

const NEVER_WATCHED = [".git", ".xrun", "node_modules"];
const WORK = ["command", "function", "deferred", "files"];
/** The fields whose steps run even while their task is fresh. */
const BEFORE_FRESHNESS = ["needs", "dep"];

interface Interest {
  inputs: Globs[];
  /** Some work in it has no `inputs`. */
  wholeProject: boolean;
}

export class Interests implements Watched {
  readonly folders: string[];
  readonly #root: string;
  readonly #all: Interest;
  readonly #outputs: Globs[];
  readonly #services = new Map<string, Interest>();
  #isIgnored: (file: string, isFolder: boolean) => boolean;

  /** `globs`, where given, stand in for whatever the tasks say. */
  constructor(tree: Outline, registry: ProjectTasks, globs?: string[]) {
    this.#root = registry.root;
    this.#isIgnored = gitIgnoreTest(registry.root);
    this.#all = globs ? { inputs: [fileGlobs(globs, tree.cwd)], wholeProject: false } : interestOf(tree, registry);
    const tasks = nodesOf(tree).filter(taskOf);
    this.#outputs = tasks.map((node) => fileGlobs(taskOf(node)!.outputs, node.cwd));
    for (const node of tasks) {
      if (taskOf(node)!.ready && !globs) this.#services.set(node.key!, interestOf(node, registry));
    }
    // From the folder above, since an input's own folder may be deleted and made again.
    const above = this.#all.inputs.flatMap(({ bases }) => bases).filter((base) => !isInside(this.#root, base))
      .map((base) => ancestors(path.dirname(base)).find((each) => statOf(each)?.isDirectory())!);
    const all = [this.#root, ...above];
    this.folders = all.filter((folder) => !all.some((other) => other !== folder && isInside(other, folder)));
  }

  readonly wants = (file: string, isFolder: boolean): boolean => {
    if (!isFolder) return this.#concerns(this.#all, file);
    const leadsToInput = (base: string) =>
      isInside(file, base) || (isInside(base, file) && !path.relative(base, file).split(path.sep).some(isNeverWatched));
    return isInside(file, this.#root) || this.#all.inputs.some(({ bases }) => bases.some(leadsToInput)) ||
      (this.#all.wholeProject && this.#isInProject(file, true));
  };

  /** Takes in new rules of what git ignores. */
  notice(file: string): void {
    if (path.basename(file) === ".gitignore") this.#isIgnored = gitIgnoreTest(this.#root);
  }

  isInput(file: string): boolean {
    return this.#all.inputs.some((globs) => globs.matches(file));
  }

  isInputOf(service: string, file: string): boolean {
    return this.#services.get(service)?.inputs.some((globs) => globs.matches(file)) ?? false;
  }

  isOutput(file: string): boolean {
    return this.#outputs.some((globs) => globs.matches(file));
  }

  makesStale(service: string, file: string): boolean {
    if (this.#services.has(service) && this.isOutput(file)) return this.isInputOf(service, file);
    return this.#concerns(this.#services.get(service) ?? this.#all, file);
  }

  #concerns({ inputs, wholeProject }: Interest, file: string): boolean {
    return inputs.some((globs) => globs.matches(file)) || (wholeProject && this.#isInProject(file, false));
  }

  #isInProject(file: string, isFolder: boolean): boolean {
    return isInside(this.#root, file) && !path.relative(this.#root, file).split(path.sep).some(isNeverWatched) &&
      !this.#isIgnored(file, isFolder);
  }
}

function isNeverWatched(name: string): boolean {
  return NEVER_WATCHED.includes(name);
}

function interestOf(top: Outline, registry: ProjectTasks): Interest {
  const inputs = nodesOf(top, true).flatMap((node) => {
    const task = taskOf(node);
    return task ? [fileGlobs(task.inputs, node.cwd), fileGlobs(envFilesOf(task, node.cwd, registry), node.cwd)] : [];
  });
  const uncovered = new Set([top]);
  for (const node of uncovered) {
    const covered = taskOf(node)?.inputs;
    for (const child of (node.sameAs ?? node).children) {
      if (!covered || BEFORE_FRESHNESS.includes(child.role ?? "")) uncovered.add(child);
    }
  }
  return { inputs, wholeProject: [...uncovered].some(({ step }) => WORK.includes(step.kind)) };
}
