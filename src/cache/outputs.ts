// The files, folders and links that a task's `outputs` cover, and which of them are its own work.
// Links are seen, and never followed.
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { type Files, takeStamps } from "../project/files/files.ts";
import { kindOf, Snapshot } from "../project/files/snapshot.ts";
import { Globs } from "../project/glob.ts";
import { entryAt, isInside, relativePath, statOf } from "../project/paths.ts";
import { isExclusion } from "../tasks/patterns.ts";
import type { Entry, Summary } from "./entry.ts";
import type { Target } from "./types.ts";
import { Unusable } from "./unusable.ts";

const RESERVED = /(^|\/)\.(git|xrun)(\/|$)/i;
const PACKAGES = /(^|\/)node_modules(\/|$)/i;

/** The outputs as they were last seen. */
export interface OnDisk {
  snapshot: Snapshot;
  /** Those that the task is not known to have written. */
  foreign: string[];
  /** The entry that they were found to be exactly, which spares comparing them with it again. */
  sameAs?: Summary;
}

/** Paths in and out are relative to the root, with `/`. */
export class Outputs {
  readonly target: Target;
  readonly files: Files;
  /** Sorted, so that a folder comes before what it holds. */
  snapshot: Snapshot;
  /** Links to folders that a glob names outright, as `dist/**` names `dist`. What lies behind them is not listed. */
  linkedFolders: string[] = [];
  sameAs: Summary | undefined;
  #foreign: Set<string>;
  readonly #cacheFolder: string;
  readonly #sets: { cwd: string; patterns: string[]; globs: Globs }[];

  constructor(target: Target, files: Files, earlier?: OnDisk) {
    this.target = target;
    this.files = files;
    this.snapshot = earlier?.snapshot ?? Snapshot.empty();
    this.#foreign = new Set(earlier?.foreign);
    this.sameAs = earlier?.sameAs;
    this.#cacheFolder = relativePath(target.root, files.cacheFolder);
    this.#sets = target.globs.map(({ cwd, outputs: patterns }) => {
      const whole = target.isTurbo ? patterns : patterns.flatMap(withFolderAndContents);
      return { cwd, patterns, globs: new Globs(whole, cwd, { find: "entries", dot: true, turbo: target.isTurbo }) };
    });
  }

  get onDisk(): OnDisk {
    return { snapshot: this.snapshot, foreign: [...this.#foreign], sameAs: this.sameAs };
  }

  /** Whether the task wrote it, and nobody has since. */
  isOwn(file: string): boolean {
    return !this.#foreign.has(file);
  }

  /** With `ranSince`, a time by the clock of files, what has changed since the last look is the task's work. */
  look(ranSince = Infinity): Snapshot {
    const before = this.snapshot;
    const now = takeStamps(this.#list(), this.target.root, before, false);
    if (now === before) return now;
    this.sameAs = undefined;
    const isOwn = (name: string, index: number) => {
      const earlier = before.indexOf(name, index);
      if (earlier >= 0 && before.hasStampAt(earlier, now.stamps, index)) return this.isOwn(name);
      // `chmod -R` changes a stamp too.
      if (earlier >= 0 && !this.isOwn(name) && before.isSameFileAt(earlier, now, index)) return false;
      // A folder has no time here, and some systems know only the second, or every other one.
      const changedAt = now.changeTimeAt(index) || Date.now();
      return changedAt + (changedAt % 1000 === 0 ? 2000 : 0) >= ranSince;
    };
    this.#foreign = new Set(now.names.filter((name, index) => !isOwn(name, index)));
    return this.snapshot = now;
  }

  /** The outputs now hold what the entry does, so what the task wrote then is its own. `made` was not there before. */
  noteRestored({ items, ...summary }: Entry, made: Entry["items"] = []): void {
    for (const { path, written } of made) if (!written) this.#foreign.add(path);
    for (const { path, written } of items) if (written) this.#foreign.delete(path);
    const isExact = made.length === 0 && items.length === this.snapshot.names.length;
    this.sameAs = isExact ? summary : undefined;
    this.snapshot.hasNews ||= isExact;
  }

  disown(): void {
    this.#foreign = new Set(this.snapshot.names);
  }

  async mayDelete(file: string, isFolder: boolean): Promise<boolean> {
    const status = await (await this.files.workTree()).statusOf(this.absolute(file), isFolder);
    if (status === "tracked") return false;
    return this.isOwn(file) || (!this.target.isTurbo && (status === "ignored" || status === "no repository"));
  }

  async isTracked(file: string): Promise<boolean> {
    return await (await this.files.workTree()).statusOf(this.absolute(file)) === "tracked";
  }

  absolute(file: string): string {
    const { root } = this.target;
    return isWindows || file.startsWith("..") ? path.join(root, file) : `${root}/${file}`;
  }

  covers(file: string, isFolder?: boolean): boolean {
    if (RESERVED.test(file) || this.#isNeverAnOutput(file)) return false;
    const absolute = this.absolute(file);
    return this.#sets.some(({ cwd, patterns, globs }) => {
      if (!globs.matches(absolute, isFolder)) return false;
      if (!PACKAGES.test(file) || this.target.isTurbo) return true;
      if (patterns.some((pattern) => !isExclusion(pattern) && PACKAGES.test(pattern))) return true;
      // A leading wildcard does not enter node_modules.
      return globs.bases.some((base) => isInside(base, absolute) && !isInside(base, cwd));
    });
  }

  #list(): string[] {
    const { root } = this.target;
    const bases = this.#sets.flatMap(({ globs }) => globs.bases).map((base) => `${relativePath(root, base)}/`);
    const links = foldersAbove(bases).filter((folder) =>
      !this.#isNeverAnOutput(folder) && this.#isLinkedFolder(folder)
    );
    const liesBehindLink = (file: string) => links.some((link) => file.startsWith(`${link}/`));
    this.linkedFolders = links.filter((link) => !liesBehindLink(link));

    const lists = this.#sets.map(({ cwd, globs }) =>
      cwd === root ? globs.find() : globs.find().map((file) => relativePath(root, path.resolve(cwd, file))).sort()
    );
    const all = lists.length === 1 ? lists[0] : [...new Set(lists.flat())].sort();
    return all.filter((file) => {
      if (this.#isNeverAnOutput(file) || (links.length > 0 && liesBehindLink(file))) return false;
      if (!RESERVED.test(file)) return true;
      // A submodule or a worktree has a file of that name.
      if (file.endsWith("/.git")) return false;
      throw new Unusable(`${file} belongs to git or xrun, and cannot be an output`);
    });
  }

  /** The root, the folders above it, and the cache. */
  #isNeverAnOutput(file: string): boolean {
    if (file === "" || file === ".." || file.endsWith("/..")) return true;
    return file.startsWith(this.#cacheFolder) && `${file}/`[this.#cacheFolder.length] === "/";
  }

  #isLinkedFolder(file: string): boolean {
    const absolute = this.absolute(file);
    return entryAt(absolute)?.isSymbolicLink() === true && statOf(absolute)?.isDirectory() === true;
  }
}

/** Sorted: `a` and `a/b` for `a/b/c`. Those above the root are left out. */
export function foldersAbove(files: string[]): string[] {
  const folders = new Set<string>();
  for (const file of files) {
    let folder = parentOf(file);
    while (folder !== "" && folder !== ".." && !folder.endsWith("/..") && !folders.has(folder)) {
      folders.add(folder);
      folder = parentOf(folder);
    }
  }
  return [...folders].sort();
}

export function parentOf(file: string): string {
  return file.slice(0, Math.max(0, file.lastIndexOf("/")));
}

/** Windows has no modes, so what is saved there gets the usual ones. */
export function permissionsOf(mode: number): number {
  if (isWindows) return kindOf(mode) === "folder" ? 0o755 : 0o644;
  return mode & 0o777;
}

/** `dist` and `dist/**` both mean the folder and all that it holds. */
function withFolderAndContents(pattern: string): string[] {
  if (isExclusion(pattern)) return [pattern];
  const glob = (isWindows ? pattern.replaceAll("\\", "/") : pattern).replace(/\/$/, "");
  if (glob.endsWith("/**")) return [glob.slice(0, -"/**".length), glob];
  return path.posix.basename(glob).includes("*") ? [glob] : [glob, `${glob}/**`];
}
