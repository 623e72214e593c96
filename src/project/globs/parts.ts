// A glob as a chain of parts, one for each name of a path. A walk keeps the parts that the next name may match, and so
// knows exactly which folders can still hold a match.
import path from "node:path";
import { Minimatch } from "minimatch";
import type { Alternative } from "./parse.ts";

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
  anyCase: boolean;
  skipped: string[];
  /** All that is in a matching folder matches too. */
  withContents: boolean;
  /** `dist/**` matches `dist` too. */
  withBase: boolean;
}

/** Parentheses are plain text, as in a route named `(auth)`, unless they hold a choice. */
const BARE_CHOICE = /(?<![?*+@!\\])\([^()]*\|[^()]*\)/g;

/** The first part, which matches the root of the file system. */
export function toParts({ base, names, foldersOnly }: Alternative, options: PartOptions): Part {
  const parts = [
    ...namesOf(base).map((name) => newPart(sameName(name, options.anyCase))),
    ...names.map((name) => wildcardPart(name, options)),
  ];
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

/** The same for an absolute path, from the first parts. */
export function enterPath(first: Part[], folder: string): Part[] {
  return namesOf(folder).reduce(enter, first);
}

export function endsAt(parts: Part[], name: string, isFolder: boolean): boolean {
  for (const part of parts) {
    if (isFolder ? part.endsOnFolder && matchesFolder(part, name) : part.endsOnFile && part.matches(name)) return true;
  }
  return false;
}

export function namesOf(absolute: string): string[] {
  const { root } = path.parse(absolute);
  return [root, ...absolute.slice(root.length).split(path.sep).filter((name) => name !== "")];
}

function matchesFolder(part: Part, name: string): boolean {
  return part.matches(name) && !part.skipped.includes(name);
}

function newPart(matches: Part["matches"], skipped: string[] = [], repeats = false): Part {
  return { matches, repeats, skipped, endsOnFile: false, endsOnFolder: false, next: undefined };
}

function sameName(expected: string, anyCase: boolean): Part["matches"] {
  const lowerCase = expected.toLowerCase();
  return anyCase ? (name) => name.toLowerCase() === lowerCase : (name) => name === expected;
}

function wildcardPart(text: string, { dot, anyCase, skipped }: PartOptions): Part {
  if (text === "**") return newPart((name) => dot || name[0] !== ".", skipped, true);
  const isText = sameName(text, anyCase);
  const options = { dot, nocase: anyCase, nobrace: true, nocomment: true, nonegate: true, platform: "linux" as const };
  const [[compiled]] = new Minimatch(text.replace(BARE_CHOICE, "@$&"), options).set;
  const isMatch = compiled instanceof RegExp
    ? (name: string) => compiled.test(name)
    : sameName(String(compiled), anyCase);
  return newPart((name) => isMatch(name) || isText(name), skipped);
}
