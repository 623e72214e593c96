// Finds files by glob. Links are the reason for walking by hand: `del` must see them and never follow them, and
// a task's inputs must follow them.
import { type Dirent, lstatSync, readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import { codeOf } from "../tasks/errors.ts";
import { isExclusion } from "../tasks/patterns.ts";
import { statOf } from "./paths.ts";

export interface GlobOptions {
  /** "files" follows links, and takes a folder's name to mean all the files in it. "entries" does neither. */
  find: "files" | "entries";
  /** Wildcards match names that begin with a dot. */
  dot: boolean;
}

interface Include {
  /** The folders before the first wildcard. */
  base: string;
  depth: number;
  matches(file: string): boolean;
  excludes?(file: string): boolean;
  /** Folders that a leading wildcard does not enter. */
  skipped: string[];
}

/** A list of globs, in which `!glob` takes away from those before it. Paths in and out are relative to `cwd`, with `/`. */
export class Globs {
  readonly cwd: string;
  readonly #options: GlobOptions;
  readonly #includes: Include[];
  readonly #excludes: ((file: string) => boolean) | undefined;

  constructor(patterns: string[], cwd: string, options: GlobOptions) {
    this.cwd = cwd;
    this.#options = options;
    this.#excludes = this.#matcherOf(patterns.filter(isExclusion));
    const first = patterns.findIndex((pattern) => !isExclusion(pattern));
    this.#includes = patterns.flatMap((pattern, index) => {
      if (isExclusion(pattern)) return [];
      const exclusions = patterns.filter((other, at) => isExclusion(other) && (at > index || at < first));
      return { ...this.#compile(this.#normalize(pattern)), excludes: this.#matcherOf(exclusions) };
    });
  }

  /** The absolute paths under which all matches lie. */
  get bases(): string[] {
    return this.#includes.map(({ base }) => path.resolve(this.cwd, base));
  }

  relative(file: string): string {
    return path.relative(this.cwd, path.resolve(this.cwd, file)).replaceAll(path.sep, "/");
  }

  matches(absolute: string): boolean {
    const file = this.relative(absolute);
    return this.#includes.some((include) => include.matches(file) && !include.excludes?.(file));
  }

  excludes(absolute: string): boolean {
    return Boolean(this.#excludes?.(this.relative(absolute))) && !this.matches(absolute);
  }

  /** Sorted. */
  find(): string[] {
    const found = new Set<string>();
    for (const include of this.#includes) {
      const absolute = path.resolve(this.cwd, include.base);
      const isFolder = statOf(absolute)?.isDirectory();
      const exists = this.#options.find === "files"
        ? isFolder === false
        : statOf(path.dirname(absolute))?.isDirectory() && lstatSync(absolute, { throwIfNoEntry: false });
      if (exists && include.matches(include.base) && !include.excludes?.(include.base)) found.add(include.base);
      if (isFolder && include.depth > 0) this.#walk(include, include.base, include.depth, [], found);
    }
    return [...found].sort();
  }

  #walk(include: Include, folder: string, depth: number, links: string[], found: Set<string>): void {
    const onlyFiles = this.#options.find === "files";
    for (const entry of listFolder(path.resolve(this.cwd, folder))) {
      const file = folder ? `${folder}/${entry.name}` : entry.name;
      if (include.excludes?.(file)) continue;
      const linked = onlyFiles && entry.isSymbolicLink();
      const kind = linked ? statOf(path.resolve(this.cwd, file)) : entry;
      if (kind?.isDirectory() && include.skipped.includes(entry.name)) continue;
      if ((!onlyFiles || kind?.isFile()) && include.matches(file)) found.add(file);
      if (!kind?.isDirectory() || depth <= 1) continue;
      const target = linked ? realpathSync(path.resolve(this.cwd, file)) : undefined;
      if (!target || !links.includes(target)) {
        this.#walk(include, file, depth - 1, target ? [...links, target] : links, found);
      }
    }
  }

  #matcherOf(exclusions: string[]): ((file: string) => boolean) | undefined {
    const globs = exclusions.map((pattern) => this.#normalize(pattern.slice(1)));
    return globs.length > 0 ? picomatch(globs.flatMap((glob) => [glob, `${glob}/**`]), { dot: true }) : undefined;
  }

  #normalize(pattern: string): string {
    const slashed = path.sep === "\\" ? pattern.replaceAll("\\", "/") : pattern;
    return (path.isAbsolute(slashed) ? this.relative(slashed) : path.posix.normalize(slashed)).replace(/^\.$|\/$/, "");
  }

  #compile(pattern: string): Include {
    const { dot, find } = this.#options;
    // A name like `app/[id]` is taken as it is where it exists.
    const parts = pattern.split("/");
    const literal = (count: number) =>
      !/[*?[{(]/.test(parts[count - 1]) || statOf(path.resolve(this.cwd, ...parts.slice(0, count)));
    let fixed = 0;
    while (fixed < parts.length && literal(fixed + 1)) fixed++;
    const base = parts.slice(0, fixed).join("/");
    const glob = parts.slice(fixed).join("/") || (find === "files" ? "**" : "");
    const skipped = [".git", ".xrun", ...(/^[./]*$/.test(base) ? ["node_modules"] : [])].filter((name) =>
      !glob.includes(name)
    );

    // `packages/*/src` names folders as surely as `src` does.
    const globs = find === "files" && /(^|\/)[^*/]+$/.test(glob) ? [glob, `${glob}/**`] : [glob];
    const prefix = base ? `${base}/` : "";
    const rest = glob === "" ? () => false : dot && /^\*\*(\/\*)?$/.test(glob) ? () => true : picomatch(globs, { dot });
    const matches = (file: string) =>
      file === base
        ? fixed === parts.length
        : file.startsWith(prefix) && !file.startsWith("../", prefix.length) && rest(file.slice(prefix.length));
    return {
      base,
      depth: glob === "" ? 0 : globs.at(-1)!.includes("**") ? Infinity : glob.split("/").length,
      matches,
      skipped,
    };
  }
}

function listFolder(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}
