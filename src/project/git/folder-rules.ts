// What the .gitignore files on the way to a folder say about its entries.
import path from "node:path";
import ignore, { type Ignore } from "ignore";
import { readText } from "../text.ts";
import type { Repository } from "./repository.ts";

interface RuleFile {
  /** How much of a path from the repository's top lies before the folder that its patterns start from. */
  offset: number;
  patterns: Ignore;
}

/** Most packages have the same rules. */
const compiled = new Map<string, Ignore>();

export class FolderRules {
  readonly repository: Repository | undefined;
  readonly #folder: string;
  /** From the top, with a slash at its end. */
  readonly #prefix: string;
  /** The one that wins comes first. Undefined where the folder itself is ignored. */
  readonly #files: RuleFile[] | undefined;

  private constructor(repository: Repository | undefined, folder: string, prefix: string, files?: RuleFile[]) {
    this.repository = repository;
    this.#folder = folder;
    this.#prefix = prefix;
    this.#files = files;
  }

  /** At the top of a repository, or of a project that has none. */
  static at(top: string, repository: Repository | undefined): FolderRules {
    const files = [path.join(top, ".gitignore"), ...repository?.excludeFiles ?? []];
    return new FolderRules(repository, top, "", files.flatMap((file) => readRuleFile(file, 0, repository)));
  }

  tracks(name: string): boolean {
    return this.repository?.tracks(this.#prefix + name) ?? false;
  }

  ignores(name: string, isFolder: boolean): boolean {
    if (!this.#files) return true;
    const file = this.#prefix + name + (isFolder ? "/" : "");
    for (const { offset, patterns } of this.#files) {
      const { ignored, unignored } = patterns.test(file.slice(offset));
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  /** `folder` is directly inside this one. */
  enter(folder: string, mayHaveRules: boolean): FolderRules {
    const name = path.basename(folder);
    const prefix = `${this.#prefix}${name}/`;
    if (this.ignores(name, true)) return new FolderRules(this.repository, folder, prefix);
    const own = mayHaveRules ? readRuleFile(`${folder}/.gitignore`, prefix.length, this.repository) : [];
    // The first file cannot have been overruled.
    const outer = this.#files!.map((file, index) => index === 0 ? file : this.#overruledAt(prefix, file));
    return new FolderRules(this.repository, folder, prefix, [...own, ...outer]);
  }

  /** A package that git ignores as a whole still has files, so inside it only its own rules hold. */
  asPackage(): FolderRules {
    if (this.#files || this.repository?.tracks(this.#prefix.slice(0, -1))) return this;
    const own = readRuleFile(`${this.#folder}/.gitignore`, this.#prefix.length, this.repository);
    return new FolderRules(this.repository, this.#folder, this.#prefix, own);
  }

  /** The library ignores all that is in a folder which this file ignores, even where a deeper file has brought it back. */
  #overruledAt(prefix: string, file: RuleFile): RuleFile {
    const folder = prefix.slice(file.offset);
    if (!file.patterns.ignores(folder)) return file;
    const exception = `!/${folder.replace(/[\\*?[\]]/g, "\\$&")}`;
    return { offset: file.offset, patterns: newPatterns(this.repository).add(file.patterns).add(exception) };
  }
}

function readRuleFile(file: string, offset: number, repository: Repository | undefined): RuleFile[] {
  const text = readText(file);
  // git's own `info/exclude` holds nothing but comments.
  if (!text || !/^[^#\r\n]/m.test(text)) return [];
  const key = `${repository?.ignoresCase} ${text}`;
  if (!compiled.has(key)) compiled.set(key, newPatterns(repository).add(text));
  return [{ offset, patterns: compiled.get(key)! }];
}

function newPatterns(repository: Repository | undefined): Ignore {
  return ignore({ ignorecase: repository?.ignoresCase ?? false, allowRelativePaths: true });
}
