// What the .gitignore files on the way to a folder say about its entries.
import path from "node:path";
import ignore, { type Ignore } from "ignore";
import { isInside } from "../paths.ts";
import { readText } from "../text.ts";

interface RuleFile {
  /** The folder that its patterns start from. */
  base: string;
  patterns: Ignore;
}

/** The rule files that hold in a folder, the one that wins first. */
type Rules = RuleFile[] | "ignored";

export class IgnoreRules {
  readonly #top: string;
  readonly #root: string;
  readonly #byFolder = new Map<string, Rules>();

  /** `top` is the repository's folder, `root` the project's, and `excludeFiles` hold for all of the repository. */
  constructor(top: string, root: string, excludeFiles: string[]) {
    this.#top = top;
    this.#root = root;
    const files = [path.join(top, ".gitignore"), ...excludeFiles];
    this.#byFolder.set(top, files.flatMap((file) => readRuleFile(file, top)));
  }

  ignores(folder: string, name: string, isFolder: boolean): boolean {
    const rules = this.#rulesIn(folder);
    return rules === "ignored" || isIgnoredBy(rules, folder + path.sep + name, isFolder);
  }

  /** A package that git ignores as a whole still has files, so inside it only its own rules hold. */
  startAt(folder: string): void {
    if (this.#rulesIn(folder) === "ignored") this.#byFolder.set(folder, ownRules(folder));
  }

  #rulesIn(folder: string): Rules {
    let rules = this.#byFolder.get(folder);
    if (!rules) {
      rules = this.#enter(folder);
      this.#byFolder.set(folder, rules);
    }
    return rules;
  }

  #enter(folder: string): Rules {
    if (!isInside(this.#top, folder)) return ownRules(folder);
    const outer = this.#rulesIn(path.dirname(folder));
    if (outer === "ignored") return outer;
    if (!isIgnoredBy(outer, folder, true)) {
      return [
        ...ownRules(folder),
        ...outer.map((file) => overruledAt(folder, file)),
      ];
    }
    // A project inside an ignored folder is no part of that repository.
    return isInside(folder, this.#root) ? ownRules(folder) : "ignored";
  }
}

function ownRules(folder: string): RuleFile[] {
  return readRuleFile(path.join(folder, ".gitignore"), folder);
}

function readRuleFile(file: string, base: string): RuleFile[] {
  const text = readText(file);
  return text ? [{ base, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(text) }] : [];
}

function isIgnoredBy(files: RuleFile[], absolute: string, isFolder: boolean): boolean {
  for (const { base, patterns } of files) {
    const { ignored, unignored } = patterns.test(pathFrom(base, absolute, isFolder));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** The library ignores all that is in a folder which this file ignores, even where a deeper file has brought it back. */
function overruledAt(folder: string, file: RuleFile): RuleFile {
  const relative = pathFrom(file.base, folder, true);
  if (!file.patterns.ignores(relative)) return file;
  const exception = `!/${relative.replace(/[\\*?[\]]/g, "\\$&")}`;
  const patterns = ignore({ ignorecase: false, allowRelativePaths: true }).add(file.patterns).add(exception);
  return { base: file.base, patterns };
}

function pathFrom(base: string, absolute: string, isFolder: boolean): string {
  const relative = absolute.slice(base.endsWith(path.sep) ? base.length : base.length + 1).replaceAll(path.sep, "/");
  return isFolder ? `${relative}/` : relative;
}
