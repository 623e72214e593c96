// The files, folders and links that a task's `outputs` cover. Links are seen, and never followed.
import { lstatSync, readlinkSync, type Stats } from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { Globs } from "../project/glob.ts";
import { entryAt, isInside, statOf } from "../project/paths.ts";
import { isExclusion } from "../tasks/patterns.ts";
import type { OutputGlobs, Target } from "./types.ts";
import { Unusable } from "./unusable.ts";

const RESERVED = /(^|\/)\.(git|xrun)(\/|$)/i;
const PACKAGES = /(^|\/)node_modules(\/|$)/i;

export interface Listing {
  /** Sorted, so that a folder comes before what it holds. */
  found: Map<string, Stats>;
  /** Links to folders that a glob names outright, as `dist/**` names `dist`. What lies behind them is not listed. */
  linkedFolders: string[];
}

/** Paths in and out are relative to the root, with `/`. */
export class Outputs {
  readonly root: string;
  readonly #cacheFolder: string;
  readonly #sets: (OutputGlobs & { globs: Globs })[];

  constructor({ root, outputs }: Target, cacheFolder: string) {
    this.root = root;
    this.#cacheFolder = this.#relative(cacheFolder);
    this.#sets = outputs.map(({ cwd, patterns, turbo }) => {
      const whole = turbo ? patterns : patterns.flatMap(withFolderAndContents);
      return { cwd, patterns, turbo, globs: new Globs(whole, cwd, { find: "entries", dot: true, turbo }) };
    });
  }

  absolute(file: string): string {
    return path.join(this.root, file);
  }

  readLink(file: string): string {
    return readlinkSync(this.absolute(file)).replaceAll(path.sep, "/");
  }

  covers(file: string): boolean {
    if (RESERVED.test(file) || this.#isNeverAnOutput(file)) return false;
    const absolute = this.absolute(file);
    return this.#sets.some(({ cwd, patterns, turbo, globs }) => {
      if (!globs.matches(absolute)) return false;
      if (
        turbo || !PACKAGES.test(file) || patterns.some((pattern) => !isExclusion(pattern) && PACKAGES.test(pattern))
      ) {
        return true;
      }
      // A leading wildcard does not enter node_modules.
      return globs.bases.some((base) => isInside(base, absolute) && !isInside(base, cwd));
    });
  }

  list(): Listing {
    const bases = new Set(this.#sets.flatMap(({ globs }) => globs.bases));
    const linkedFolders = [...bases].flatMap((base) => this.#linkedFolderOnTheWayTo(this.#relative(base)) ?? []);
    const files = this.#sets.flatMap(({ cwd, globs }) =>
      cwd === this.root ? globs.find() : globs.find().map((file) => this.#relative(path.resolve(cwd, file)))
    );

    const found = new Map<string, Stats>();
    for (const file of files.sort()) {
      if (this.#isNeverAnOutput(file) || linkedFolders.some((link) => file.startsWith(`${link}/`))) continue;
      if (RESERVED.test(file)) throw new Unusable(`${file} belongs to git or xrun, and cannot be an output`);
      const stats = lstatSync(`${this.root}/${file}`, { throwIfNoEntry: false });
      if (stats) found.set(file, stats);
    }
    return { found, linkedFolders };
  }

  /** The root, the folders above it, and the cache. */
  #isNeverAnOutput(file: string): boolean {
    if (file === "" || path.posix.basename(file) === "..") return true;
    return file === this.#cacheFolder || file.startsWith(`${this.#cacheFolder}/`);
  }

  #linkedFolderOnTheWayTo(file: string): string | undefined {
    for (const step of [...foldersAbove(file), file]) {
      if (this.#isNeverAnOutput(step)) continue;
      const entry = entryAt(this.absolute(step));
      if (entry?.isSymbolicLink()) return statOf(this.absolute(step))?.isDirectory() ? step : undefined;
      if (!entry?.isDirectory()) return undefined;
    }
  }

  #relative(absolute: string): string {
    return path.relative(this.root, absolute).replaceAll(path.sep, "/");
  }
}

/** From the top down: `a` and `a/b` for `a/b/c`. Those above the root are left out. */
export function foldersAbove(file: string): string[] {
  const names = file.split("/");
  return names.slice(0, -1).flatMap((name, index) => name === ".." ? [] : names.slice(0, index + 1).join("/"));
}

/** Windows has no modes, so what is saved there gets the usual ones. */
export function modeOf(stats: Stats): number {
  if (isWindows) return stats.isDirectory() ? 0o755 : 0o644;
  return stats.mode & 0o777;
}

/** `dist` and `dist/**` both mean the folder and all that it holds. */
function withFolderAndContents(pattern: string): string[] {
  if (isExclusion(pattern)) return [pattern];
  const glob = (isWindows ? pattern.replaceAll("\\", "/") : pattern).replace(/\/$/, "");
  if (glob.endsWith("/**")) return [glob.slice(0, -"/**".length), glob];
  return path.posix.basename(glob).includes("*") ? [glob] : [glob, `${glob}/**`];
}
