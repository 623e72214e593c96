// Which files git ignores. Each repository has its own rules, and is asked once what it tracks. Folders are read each
// time, so that a file which a task has just made is seen. Without git, the .gitignore files decide alone.
import type { Dirent } from "node:fs";
import path from "node:path";
import { startEnv } from "../../host/mod.ts";
import { ancestors } from "../../process/search-path.ts";
import { type Filter, walk } from "../files/walk.ts";
import { isInside, locationOf, statOf } from "../paths.ts";
import { FolderRules } from "./folder-rules.ts";
import { Repository } from "./repository.ts";

/** Unless git tracks something in them. */
const NEVER_LISTED = new Set([".git", ".xrun", "node_modules"]);

/** "unknown" is for a repository of which git will not speak. */
export type GitStatus = "tracked" | "ignored" | "untracked" | "unknown" | "no repository";

export class WorkTree {
  readonly #root: string;
  readonly #leftOut: string | undefined;
  readonly #repositories = new Map<string, Repository>();
  readonly #folders = new Map<string, FolderRules>();
  /** Counts the times that a repository was met before git had answered for it. */
  #guesses = 0;

  /** `root` is the folder of the project or the workspace. Nothing in `leftOut`, a folder, is ever listed. */
  constructor(root: string, leftOut?: string) {
    this.#root = root;
    this.#leftOut = leftOut;
  }

  /** For when rules may have changed. */
  lookAgain(): void {
    this.#folders.clear();
  }

  /** The files, links and empty folders below the folder, sorted. Links are followed. */
  list(folder: string): Promise<string[]> {
    return this.#withAnswers(() => {
      const found: string[] = [];
      const isInRoot = folder.startsWith(this.#root + path.sep);
      const outer = this.#rulesIn(isInRoot ? path.dirname(folder) : folder);
      if (outer.repository?.state === "asking") return found;
      const rulesFor = (entries: Dirent[]) => (isInRoot ? this.#enter(outer, folder, entries) : outer).asPackage();
      walk({ folder, prefix: "", filter: this.#filterFor(folder, rulesFor) }, { cwd: folder, finds: "inputs" }, found);
      return found.sort();
    });
  }

  /** The path need not exist. */
  statusOf(given: string, isFolder = false): Promise<GitStatus> {
    // git knows a file by where it really is.
    const file = locationOf(given);
    return this.#withAnswers(() => {
      const rules = this.#rulesIn(path.dirname(file));
      const name = path.basename(file);
      if (!rules.repository) return startEnv.GIT_DIR ? "unknown" : "no repository";
      if (rules.repository.state !== "answered") return "unknown";
      if (rules.tracks(name)) return "tracked";
      return rules.ignores(name, isFolder) ? "ignored" : "untracked";
    });
  }

  /** Does not wait for git, and until that has answered for a repository, goes by its files of rules alone. */
  isIgnored(file: string, isFolder: boolean): boolean {
    if (file === this.#leftOut) return true;
    const rules = this.#rulesIn(path.dirname(file));
    return !rules.tracks(path.basename(file)) && rules.ignores(path.basename(file), isFolder);
  }

  /** Repositories are found on the way, so the work is done again once git has answered for them. */
  async #withAnswers<T>(work: () => T): Promise<T> {
    while (true) {
      const guesses = this.#guesses;
      const result = work();
      if (guesses === this.#guesses) return result;
      await Promise.all([...this.#repositories.values()].map(({ asked }) => asked));
    }
  }

  #filterFor(folder: string, rulesFor: (entries: Dirent[]) => FolderRules): Filter {
    let rules: FolderRules;
    const takes = (entry: Dirent) =>
      rules.tracks(entry.name) || !(NEVER_LISTED.has(entry.name) || rules.ignores(entry.name, entry.isDirectory()));
    return {
      read: (entries) => void (rules = rulesFor(entries)),
      takes,
      inside: (entry) => {
        const inner = folder + path.sep + entry.name;
        if (inner === this.#leftOut || !takes(entry)) return undefined;
        return this.#filterFor(inner, (entries) => this.#enter(rules, inner, entries));
      },
    };
  }

  #enter(outer: FolderRules, folder: string, entries: Dirent[]): FolderRules {
    const names = entries.map((entry) => entry.name);
    return names.includes(".git") ? this.#atTop(folder) : outer.enter(folder, names.includes(".gitignore"));
  }

  #rulesIn(folder: string): FolderRules {
    const known = this.#folders.get(folder);
    if (known) return known;
    const rules = this.#find(folder);
    if (rules.repository?.state !== "asking") this.#folders.set(folder, rules);
    return rules;
  }

  #find(folder: string): FolderRules {
    const hasRepository = (each: string) => statOf(`${each}/.git`) !== undefined;
    if (hasRepository(folder)) return this.#atTop(folder);
    const isAbove = !folder.startsWith(this.#root + path.sep);
    if (isAbove && !ancestors(folder).some(hasRepository)) return FolderRules.at(folder, undefined);
    const rules = this.#rulesIn(path.dirname(folder)).enter(folder, true);
    // A project inside an ignored folder is no part of that repository.
    return isAbove && isInside(folder, this.#root) ? rules.asPackage() : rules;
  }

  #atTop(top: string): FolderRules {
    let repository = this.#repositories.get(top);
    if (!repository || (repository.state !== "asking" && repository.isOutdated)) repository = new Repository(top);
    this.#repositories.set(top, repository);
    if (repository.state === "asking") this.#guesses++;
    return FolderRules.at(top, repository);
  }
}
