// Globs in the form that paths are tested against, kept by base so that a path meets only those that could match it.
import path from "node:path";
import type { Alternative } from "./parse.ts";
import { endsAt, enterPath, fromRoot, type Part, type PartOptions, toParts } from "./parts.ts";

/** The globs that share a base and a rank, and so a walk. */
export interface Rule {
  base: string;
  /** An exclusion takes away from the globs of its own rank and below. */
  rank: number;
  parts: Part[];
  /** The same, begun at the root of the file system. Made when first needed, which a plain walk never does. */
  rooted?: Part[];
  last?: { folder: string; parts: Part[] };
  anyCase(): boolean;
  /** One of them has no wildcard. */
  isNamed: boolean;
  /** Where the base is a file, no exclusion takes it away. */
  isPinned: boolean;
}

export class Rules {
  readonly all: Rule[] = [];
  readonly #byBase = new Map<string, Rule[]>();

  add(alternative: Alternative, rank: number, options: PartOptions): Rule {
    const { base, names } = alternative;
    const key = base.toLowerCase();
    const alike = this.#byBase.get(key) ?? [];
    let rule = alike.find((each) => each.base === base && each.rank === rank);
    if (!rule) {
      rule = { base, rank, parts: [], anyCase: options.anyCase, isNamed: false, isPinned: false };
      this.#byBase.set(key, [...alike, rule]);
      this.all.push(rule);
    }
    rule.parts.push(toParts(alternative, options));
    rule.isNamed ||= names.length === 0;
    return rule;
  }

  /** Those whose base is the path or a folder above it, in any case. */
  around(file: string): Rule[] {
    if (this.all.length < 2) return this.all;
    const found: Rule[] = [];
    for (let key = file.toLowerCase(), below = ""; key !== below; below = key, key = path.dirname(key)) {
      found.push(...this.#byBase.get(key) ?? []);
    }
    return found;
  }
}

/** The parts that a name inside the folder may match. */
export function partsIn(rule: Rule, folder: string): Part[] {
  // The files of one folder mostly come together.
  if (rule.last?.folder !== folder) rule.last = { folder, parts: enterPath(rootedParts(rule), folder) };
  return rule.last.parts;
}

/** `isFolder` is asked only where it decides. */
export function isMatch(rule: Rule, file: string, isFolder: (file: string) => boolean): boolean {
  const folder = path.dirname(file);
  if (folder === file) return endsAt(rootedParts(rule), file, true);
  const [parts, name] = [partsIn(rule, folder), path.basename(file)];
  const asFile = endsAt(parts, name, false);
  const asFolder = endsAt(parts, name, true);
  return asFile !== asFolder && isFolder(file) ? asFolder : asFile;
}

function rootedParts(rule: Rule): Part[] {
  return rule.rooted ??= rule.parts.map((first) => fromRoot(first, rule.base, rule.anyCase));
}
