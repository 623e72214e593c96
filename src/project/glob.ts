// Finds files by glob. docs/file-steps.md says what each form matches.
import path from "node:path";
import { isExclusion } from "../tasks/patterns.ts";
import { type Finds, walk } from "./files/walk.ts";
import { ignoresCase } from "./globs/letter-case.ts";
import { type Alternative, parseGlob } from "./globs/parse.ts";
import { endsAt, enter, GlobFilter, type PartOptions } from "./globs/parts.ts";
import { allReadings, allThatIsSpared } from "./globs/readings.ts";
import { isMatch, partsIn, type Rule, Rules } from "./globs/rules.ts";
import { readStrictly, readTurboGlob } from "./globs/turbo.ts";
import { entryAt, statOf } from "./paths.ts";

export interface GlobOptions {
  /** "files" follows links, and takes a folder's name to mean all the files in it. "entries" does neither. */
  find: "files" | "entries";
  /** Wildcards match names that begin with a dot. */
  dot: boolean;
  /** With "files": a last name with a `*` in it matches no folders. */
  shallow?: boolean;
  /** Names match in any case. By default they do where the file system takes them so. */
  anyCase?: boolean;
  /** They are turbo.json's, and follow Turborepo's rules. */
  turbo?: boolean;
}

const NEVER_ENTERED = [".git", ".xrun"];
const yes = () => true;
const no = () => false;

/** A list of globs, in which `!glob` takes away from those before it. Paths in and out are relative to `cwd`, with `/`. */
export class Globs {
  readonly cwd: string;
  readonly #options: GlobOptions;
  readonly #plain: PartOptions;
  readonly #includes = new Rules();
  readonly #exclusions = new Rules();
  /** Turborepo reads an exclusion more narrowly when it takes from the default inputs. */
  readonly #strictExclusions?: Rules;

  constructor(patterns: string[], cwd: string, options: GlobOptions) {
    const { dot, turbo } = options;
    this.cwd = cwd;
    this.#options = options;
    const anyCase = () => options.anyCase ?? ignoresCase(cwd);
    this.#plain = { dot, anyCase, asWritten: !turbo, skipped: [], withContents: false, withBase: false };
    if (turbo) this.#strictExclusions = new Rules();

    let rank = 0;
    for (const pattern of patterns) {
      if (turbo) this.#addTurboGlob(pattern);
      else if (!isExclusion(pattern)) this.#include(pattern, rank);
      // Exclusions at the head of the list have nothing before them, and hold for all of it.
      else this.#exclude(pattern.slice(1), this.#includes.all.length === 0 ? Infinity : rank++);
    }
  }

  /** The absolute paths under which all matches lie. */
  get bases(): string[] {
    return this.#includes.all.map(({ base }) => base);
  }

  /** The absolute paths that are named with no wildcard and not excluded, whether or not they exist. */
  get named(): string[] {
    const rules = this.#includes.all.filter((rule) => rule.isNamed && !this.#isTakenFrom(rule, rule.base, mayBeFolder));
    return rules.map(({ base }) => base);
  }

  /** The path need not exist. With "files" it is taken for a file. */
  matches(
    absolute: string,
    asFolder: boolean | undefined = this.#options.find === "files" ? false : undefined,
  ): boolean {
    const file = path.resolve(this.cwd, absolute);
    const isFolder = asFolder === undefined ? mayBeFolder : asFolder ? yes : no;
    return this.#includes.around(file).some((rule) =>
      isMatch(rule, file, isFolder) && !this.#isTakenFrom(rule, file, isFolder)
    );
  }

  /** Whether anything inside the folder could match. */
  reaches(folder: string): boolean {
    return this.#includes.all.some((rule) =>
      partsIn(rule, folder).length > 0 && (rule.isPinned || !this.#isTakenFrom(rule, folder, yes))
    );
  }

  /**
   * Whether an exclusion takes the path away, and no later glob brings it back. Beside Turborepo's default inputs
   * none does, so there this holds for what `find` gives too.
   */
  excludes(absolute: string): boolean {
    const file = path.resolve(this.cwd, absolute);
    if (this.#strictExclusions) return this.#strictExclusions.around(file).some((rule) => isMatch(rule, file, no));
    if (!this.#exclusions.around(file).some((rule) => isMatch(rule, file, mayBeFolder))) return false;
    return !this.#includes.around(file).some((rule) =>
      !this.#isTakenFrom(rule, file, mayBeFolder) && isOrLiesIn(rule, file, mayBeFolder)
    );
  }

  /** Sorted. Globs that find "files" can be asked for "inputs" too. */
  find(finds: Finds = this.#options.find): string[] {
    const found: string[] = [];
    for (const rule of this.#includes.all) {
      const { base, parts, rank } = rule;
      const entry = entryAt(base);
      const isLink = entry?.isSymbolicLink() ?? false;
      const stats = isLink ? statOf(base) : entry;
      const isFolder = stats?.isDirectory() ?? false;
      if (!entry || this.#isTakenFrom(rule, base, () => isFolder)) continue;
      const relative = this.#relative(base);
      const isWantedKind = finds === "entries" || (finds === "inputs" && isLink) || (stats && !isFolder);
      if (isWantedKind && endsAt(parts, base, isFolder)) found.push(relative);

      const included = isFolder ? enter(parts, base) : [];
      if (included.length === 0) continue;
      const excluded = this.#exclusions.all.flatMap((each) => each.rank >= rank ? partsIn(each, base) : []);
      const filter = new GlobFilter(included, excluded);
      const start = { folder: base, prefix: relative === "" ? "" : `${relative}/`, filter };
      walk(start, { cwd: this.cwd, finds, skipsLinkedPackages: this.#options.turbo }, found);
    }
    return (this.#includes.all.length > 1 ? [...new Set(found)] : found).sort();
  }

  #relative(base: string): string {
    const isBelow = base.startsWith(this.cwd + path.sep);
    return (isBelow ? base.slice(this.cwd.length + 1) : path.relative(this.cwd, base)).replaceAll(path.sep, "/");
  }

  #isTakenFrom({ base, rank, isPinned }: Rule, file: string, isFolder: (file: string) => boolean): boolean {
    const isTaken = this.#exclusions.around(file).some((each) => each.rank >= rank && isMatch(each, file, isFolder));
    return isTaken && !(isPinned && file === base && !isFolder(file));
  }

  #include(pattern: string, rank: number): void {
    const { cwd } = this;
    const onlyFiles = this.#options.find === "files";
    for (const { start, alternatives } of onlyFiles ? allReadings(pattern, cwd) : [parseGlob(pattern, cwd)]) {
      const beginsWithWildcard = path.join(cwd, path.sep).startsWith(path.join(start, path.sep));
      const folders = beginsWithWildcard ? [...NEVER_ENTERED, "node_modules"] : NEVER_ENTERED;
      for (const alternative of alternatives) {
        const skipped = unlessSpelledOut(folders, alternative);
        const withContents = onlyFiles && this.#takesFolders(alternative);
        this.#includes.add(alternative, rank, { ...this.#plain, skipped, withContents });
      }
    }
  }

  /** `packages/*` names folders as surely as `src` does, but `*.js` does not mean a package named chart.js. */
  #takesFolders({ names, foldersOnly }: Alternative): boolean {
    const onlyForFiles = this.#options.shallow ? /\*/ : /\*.*\./;
    return foldersOnly || !onlyForFiles.test(names.at(-1) ?? "");
  }

  #exclude(pattern: string, rank: number): void {
    const alternatives = this.#options.find === "files"
      ? parseGlob(pattern, this.cwd).alternatives
      : allThatIsSpared(pattern, this.cwd, this.bases);
    const options = { ...this.#plain, dot: true, withContents: true, withBase: true };
    for (const alternative of alternatives) this.#exclusions.add(alternative, rank, options);
  }

  /** An exclusion holds wherever it stands, but not for a file that is named outright. */
  #addTurboGlob(pattern: string): void {
    if (isExclusion(pattern)) {
      const [glob, options] = [pattern.slice(1), { ...this.#plain, anyCase: no }];
      for (const each of readStrictly(glob, this.cwd)) this.#strictExclusions!.add(each, 0, options);
      for (const each of readTurboGlob(glob, this.cwd).alternatives) {
        this.#exclusions.add({ ...each, foldersOnly: false }, 0, { ...options, withContents: true });
      }
      return;
    }
    const { alternatives, isLiteral } = readTurboGlob(pattern, this.cwd);
    const folders = this.#options.find === "files" ? [".xrun"] : NEVER_ENTERED;
    for (const each of alternatives) {
      const rule = this.#includes.add(each, 0, { ...this.#plain, skipped: unlessSpelledOut(folders, each) });
      rule.isPinned ||= isLiteral;
    }
  }
}

function unlessSpelledOut(folders: string[], { names }: Alternative): string[] {
  const spelledOut = names.join("|").split(/[(|)]/);
  return folders.filter((name) => !spelledOut.includes(name));
}

function isOrLiesIn(rule: Rule, file: string, isFolder: (file: string) => boolean): boolean {
  const folder = path.dirname(file);
  return isMatch(rule, file, isFolder) || (folder !== file && isOrLiesIn(rule, folder, yes));
}

/** A link to a folder counts as one, and so does a path where nothing is yet. */
function mayBeFolder(file: string): boolean {
  return statOf(file)?.isDirectory() ?? entryAt(file) === undefined;
}
