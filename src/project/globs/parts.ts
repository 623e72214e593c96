// A glob as a chain of parts, one for each name of a path. A walk keeps the parts that the next name may match, and so
// knows exactly which folders can still hold a match.
import path from "node:path";
import { Minimatch } from "minimatch";
import { expressionTest, type Test } from "../../tasks/expressions.ts";
import type { Filter } from "../files/walk.ts";
import { type Alternative, SPECIAL } from "./parse.ts";

export interface Part {
  matches(name: string): boolean;
  /** It is `**`, which stands for any number of names, or none. */
  repeats: boolean;
  /** Folders that it passes over. */
  skipped: string[];
  /** A file, or a folder, that matches this part matches the whole glob. */
  endsOnFile: boolean;
  endsOnFolder: boolean;
  next?: Part;
}

export interface PartOptions {
  dot: boolean;
  /** Asked only about a name whose case decides, since the answer may take a look at the disk. */
  anyCase(): boolean;
  /** `[id]` matches a name that is spelled so, too. */
  asWritten: boolean;
  skipped: string[];
  /** All that is in a matching folder matches too. */
  withContents: boolean;
  /** `dist/**` matches `dist` too. */
  withBase: boolean;
}

/** Parentheses are plain text, as in a route named `(auth)`, unless they hold a choice. */
const BARE_CHOICE = /(?<![?*+@!\\])\([^()]*\|[^()]*\)/g;

/** Most packages have the same globs. For each name: the test that minds case, and the one that does not. */
const compiled = new Map<string, Test[]>();

/** The first part stands for the base, whatever its name is. */
export function toParts({ names, foldersOnly }: Alternative, options: PartOptions): Part {
  const parts = [newPart(() => true), ...names.map((name) => wildcardPart(name, options))];
  const last = parts.at(-1)!;
  last.endsOnFolder = true;
  last.endsOnFile = !foldersOnly;
  if (last.repeats && (names.length > 1 || options.withBase)) parts.at(-2)!.endsOnFolder = true;
  if (options.withContents && !(last.repeats && last.endsOnFile)) {
    parts.push({ ...wildcardPart("**", options), endsOnFile: true, endsOnFolder: true });
  }
  parts.forEach((part, index) => part.next = parts[index + 1]);
  return parts[0];
}

/** The same chain, begun at the root of the file system. */
export function fromRoot(first: Part, base: string, anyCase: () => boolean): Part {
  const above = namesOf(base).map((name) => sameName(name, anyCase));
  const own = { ...first, matches: above.pop()! };
  return above.reduceRight<Part>((next, matches) => ({ ...newPart(matches), next }), own);
}

/** The parts that a name inside the folder `name` may match. */
export function enter(parts: Part[], name: string): Part[] {
  const inside: Part[] = [];
  for (const part of parts) {
    if (!matchesFolder(part, name)) continue;
    let following = part.repeats ? part : part.next;
    while (following && !inside.includes(following)) {
      inside.push(following);
      following = following.repeats ? following.next : undefined;
    }
  }
  return inside;
}

/** The same for an absolute path, from parts that begin at the root. */
export function enterPath(first: Part[], folder: string): Part[] {
  return namesOf(folder).reduce(enter, first);
}

export function endsAt(parts: Part[], name: string, isFolder: boolean): boolean {
  for (const part of parts) {
    if (isFolder ? part.endsOnFolder && matchesFolder(part, name) : part.endsOnFile && part.matches(name)) return true;
  }
  return false;
}

/** What some globs and exclusions want of one folder. */
export class GlobFilter implements Filter {
  readonly #included: Part[];
  readonly #excluded: Part[];

  constructor(included: Part[], excluded: Part[]) {
    this.#included = included;
    this.#excluded = excluded;
  }

  takes({ name }: { name: string }, isFolder: boolean): boolean {
    return endsAt(this.#included, name, isFolder) && !endsAt(this.#excluded, name, isFolder);
  }

  inside({ name }: { name: string }): Filter | undefined {
    const included = endsAt(this.#excluded, name, true) ? [] : enter(this.#included, name);
    return included.length > 0 ? new GlobFilter(included, enter(this.#excluded, name)) : undefined;
  }

  addsTo(above: GlobFilter): boolean {
    return this.#included.some((part) => !above.#included.includes(part));
  }
}

function namesOf(absolute: string): string[] {
  const { root } = path.parse(absolute);
  return [root, ...absolute.slice(root.length).split(path.sep).filter((name) => name !== "")];
}

function matchesFolder(part: Part, name: string): boolean {
  return part.matches(name) && !part.skipped.includes(name);
}

function newPart(matches: Part["matches"], skipped: string[] = [], repeats = false): Part {
  return { matches, repeats, skipped, endsOnFile: false, endsOnFolder: false, next: undefined };
}

function sameName(expected: string, anyCase: () => boolean): Part["matches"] {
  const lowerCase = expected.toLowerCase();
  return (name) => name === expected || (name.toLowerCase() === lowerCase && anyCase());
}

function wildcardPart(given: string, { dot, anyCase, asWritten, skipped }: PartOptions): Part {
  // For Turborepo, `?` is a whole emoji, where minimatch sees two characters.
  const narrowed = (name: string) => asWritten || !given.includes("?") ? name : name.replace(/[\uD800-\uDBFF]/g, "");
  const text = narrowed(given);
  if (text === "**") return newPart((name) => dot || name[0] !== ".", skipped, true);
  const isText = sameName(given, anyCase);
  if (!SPECIAL.test(text)) return newPart(isText, skipped);
  const key = `${dot} ${text}`;
  if (!compiled.has(key)) compiled.set(key, [false, true].map((nocase) => compileName(text, dot, nocase)));
  const [exact, loose] = compiled.get(key)!;
  const negates = /[!^]/.test(text);
  const matches = (whole: string) => {
    const name = narrowed(whole);
    const asCased = exact(name);
    const caseDecides = (negates || !asCased) && loose(name) !== asCased;
    return (caseDecides && anyCase() ? !asCased : asCased) || (asWritten && isText(name));
  };
  return newPart(matches, skipped);
}

export function compileName(text: string, dot: boolean, nocase: boolean): Test {
  const glob = text.replace(BARE_CHOICE, "@$&");
  const options = { dot, nocase, nobrace: true, nocomment: true, nonegate: true, platform: "linux" as const };
  const [[pattern]] = new Minimatch(glob, options).set;
  return pattern instanceof RegExp ? expressionTest(pattern, glob) : sameName(String(pattern), () => nocase);
}
