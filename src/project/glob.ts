// Finds files by glob. docs/file-steps.md says what each form matches.
import path from "node:path";
import { isExclusion } from "../tasks/patterns.ts";
import type { Finds } from "./files/walk.ts";
import { ignoresCase } from "./globs/letter-case.ts";
import { type Alternative, parseGlob } from "./globs/parse.ts";
import { endsAt, enterPath, type Part, toParts } from "./globs/parts.ts";
import { allReadings, allThatIsSpared } from "./globs/readings.ts";
import { walk } from "./globs/walk.ts";
import { entryAt, isInside, statOf } from "./paths.ts";

export interface GlobOptions {
  /** "files" follows links, and takes a folder's name to mean all the files in it. "entries" does neither. */
  find: "files" | "entries";
  /** Wildcards match names that begin with a dot. */
  dot: boolean;
  /** With "files": a last name with a `*` in it matches no folders. */
  shallow?: boolean;
  /** Names match in any case. By default they do where the file system takes them so. */
  anyCase?: boolean;
}

/** The alternatives of one glob that share a base, and so a walk. */
interface Include {
  base: string;
  alternatives: Alternative[];
  included: Part[];
  excluded: Part[];
}

const NEVER_ENTERED = [".git", ".xrun"];

/** A list of globs, in which `!glob` takes away from those before it. Paths in and out are relative to `cwd`, with `/`. */
export class Globs {
  readonly cwd: string;
  readonly #options: GlobOptions;
  readonly #anyCase: boolean;
  readonly #includes: Include[] = [];
  readonly #excluded: Part[] = [];

  constructor(patterns: string[], cwd: string, options: GlobOptions) {
    this.cwd = cwd;
    this.#options = options;
    this.#anyCase = options.anyCase ?? (patterns.length > 0 && ignoresCase(cwd));
    // Exclusions at the head of the list have nothing before them, and hold for all of it.
    const leading: Part[] = [];
    for (const pattern of patterns) {
      if (!isExclusion(pattern)) {
        this.#includes.push(...this.#toIncludes(pattern, leading));
        continue;
      }
      const parts = this.#toExclusion(pattern.slice(1));
      this.#excluded.push(...parts);
      if (this.#includes.length === 0) leading.push(...parts);
      for (const include of this.#includes) include.excluded.push(...parts);
    }
  }

  /** The absolute paths under which all matches lie. */
  get bases(): string[] {
    return this.#includes.map(({ base }) => base);
  }

  /** The absolute paths that are named with no wildcard and not excluded, whether or not they exist. */
  get named(): string[] {
    const isNamed = ({ base, alternatives, excluded }: Include) =>
      alternatives.some(({ names }) => names.length === 0) && !isMatch(excluded, base, mayBeFolder(base));
    return this.#includes.filter(isNamed).map(({ base }) => base);
  }

  relative(file: string): string {
    return path.relative(this.cwd, path.resolve(this.cwd, file)).replaceAll(path.sep, "/");
  }

  /** The path need not exist. With "files" it is taken for a file. */
  matches(absolute: string): boolean {
    const file = path.resolve(this.cwd, absolute);
    const isFolder = this.#options.find === "entries" && mayBeFolder(file);
    return this.#includes.some((include) => isIncluded(include, file, isFolder));
  }

  /** Whether anything inside the folder could match. */
  reaches(folder: string): boolean {
    return this.#includes.some(({ included, excluded }) =>
      enterPath(included, folder).length > 0 && !isMatch(excluded, folder, true)
    );
  }

  /** Whether an exclusion takes the path away, and no later glob brings it back. */
  excludes(absolute: string): boolean {
    const file = path.resolve(this.cwd, absolute);
    const isFolder = mayBeFolder(file);
    if (!isMatch(this.#excluded, file, isFolder)) return false;
    return !this.#includes.some((include) =>
      !isMatch(include.excluded, file, isFolder) && isOrLiesIn(include.included, file, isFolder)
    );
  }

  /** Sorted. */
  find(finds: Finds = this.#options.find): string[] {
    const onlyFiles = this.#options.find === "files";
    const found = new Set<string>();
    for (const include of this.#includes) {
      const { base } = include;
      const stats = statOf(base);
      const isFolder = stats?.isDirectory() ?? false;
      // A link that leads nowhere is an entry too.
      const exists = onlyFiles ? stats && !isFolder : stats ?? entryAt(base);
      const relative = this.relative(base);
      if (exists && isIncluded(include, base, isFolder)) found.add(relative);
      if (!isFolder || isMatch(include.excluded, base, true)) continue;

      const included = enterPath(include.included, base);
      if (included.length === 0) continue;
      const prefix = relative === "" ? "" : `${relative}/`;
      const start = { absolute: base, prefix, included, excluded: enterPath(include.excluded, base) };
      walk(start, { cwd: this.cwd, finds }, found);
    }
    return [...found].sort();
  }

  #toIncludes(pattern: string, excluded: Part[]): Include[] {
    const { dot, find } = this.#options;
    const readings = find === "files" ? allReadings(pattern, this.cwd) : [parseGlob(pattern, this.cwd)];

    const byBase = new Map<string, Include>();
    for (const { start, alternatives } of readings) {
      for (const alternative of alternatives) {
        const { base, names } = alternative;
        const skipped = skippedFolders(names, isInside(start, this.cwd));
        const withContents = find === "files" && this.#takesFolders(alternative);
        const include = byBase.get(base) ?? { base, alternatives: [], included: [], excluded: [...excluded] };
        include.alternatives.push(alternative);
        include.included.push(
          toParts(alternative, { dot, anyCase: this.#anyCase, skipped, withContents, withBase: false }),
        );
        byBase.set(base, include);
      }
    }
    return [...byBase.values()];
  }

  /** `packages/*` names folders as surely as `src` does, but `*.js` does not mean a package named chart.js. */
  #takesFolders({ names, foldersOnly }: Alternative): boolean {
    const onlyForFiles = this.#options.shallow ? /\*/ : /\*.*\./;
    return foldersOnly || !onlyForFiles.test(names.at(-1) ?? "");
  }

  #toExclusion(pattern: string): Part[] {
    const alternatives = this.#options.find === "files"
      ? parseGlob(pattern, this.cwd).alternatives
      : allThatIsSpared(pattern, this.cwd, this.bases);
    const options = { dot: true, anyCase: this.#anyCase, skipped: [], withContents: true, withBase: true };
    return alternatives.map((alternative) => toParts(alternative, options));
  }
}

function skippedFolders(names: string[], beginsWithWildcard: boolean): string[] {
  const spelledOut = names.flatMap((name) => name.split(/[(|)]/));
  const skipped = beginsWithWildcard ? [...NEVER_ENTERED, "node_modules"] : NEVER_ENTERED;
  return skipped.filter((name) => !spelledOut.includes(name));
}

function isIncluded({ included, excluded }: Include, file: string, isFolder: boolean): boolean {
  return isMatch(included, file, isFolder) && !isMatch(excluded, file, isFolder);
}

function isMatch(first: Part[], file: string, isFolder: boolean): boolean {
  if (first.length === 0) return false;
  const folder = path.dirname(file);
  if (folder === file) return endsAt(first, file, true);
  return endsAt(enterPath(first, folder), path.basename(file), isFolder);
}

function isOrLiesIn(first: Part[], file: string, isFolder: boolean): boolean {
  const folder = path.dirname(file);
  return isMatch(first, file, isFolder) || (folder !== file && isOrLiesIn(first, folder, true));
}

/** A link to a folder counts as one, and so does a path where nothing is yet. */
function mayBeFolder(file: string): boolean {
  return statOf(file)?.isDirectory() ?? entryAt(file) === undefined;
}
