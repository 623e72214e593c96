// From the text of one glob to the paths that it stands for.
import path from "node:path";
import { braceExpand, unescape } from "minimatch";
import { UserError } from "../../tasks/errors.ts";
import { entryAt } from "../paths.ts";

/** A glob with its braces expanded. */
export interface Alternative {
  /** The absolute path before the first wildcard. */
  base: string;
  /** What follows it, one name a folder. Empty where there is no wildcard. */
  names: string[];
  /** It ended with a slash. */
  foldersOnly: boolean;
}

export interface ParsedGlob {
  /** The absolute path before the first wildcard or brace. */
  start: string;
  alternatives: Alternative[];
}

export const SPECIAL = /[*?[{(\\]/;
/** Braces, escapes and stray brackets, which may leave more of the glob without a wildcard. */
const MAY_BE_PLAIN = /[[{(\\]/;
const WILDCARD = /[*?]|\[.+\]|[+@!]\(.*\)|\(.*\|.*\)/s;
/** Two stars before other text, as in `**.js`. */
const JOINED_GLOBSTAR = /^\*\*[^*]/;
const CHOICE_OF_PATHS = /(?<![?*+!\\])@?\(([^()]*)\)/g;
const SLASH_IN_EXTGLOB = /(?<!\\)[?*+!]\([^()]*\/[^()]*\)/;
/** The library cuts an expansion short without a word, though only far above this. */
const MAX_ALTERNATIVES = 10_000;

/** A name that exists, such as `app/[id]`, is taken as it is written, unless it matches `neverAName`. */
export function parseGlob(pattern: string, cwd: string, neverAName?: RegExp): ParsedGlob {
  const text = withSlashes(pattern);
  const isName = (folder: string, name: string) =>
    !SPECIAL.test(name) || (!neverAName?.test(name) && entryAt(path.join(folder, name)) !== undefined);

  const head = splitAtWildcard(text, cwd, isName);
  if (head.names.length === 0) return { start: head.base, alternatives: [head] };

  const rest = head.names.join("/") + (head.foldersOnly ? "/" : "");
  if (!MAY_BE_PLAIN.test(rest)) return { start: head.base, alternatives: [withoutParentNames(head, pattern)] };
  const isPlain = (folder: string, name: string) => !WILDCARD.test(withoutEscaped(name)) || isName(folder, name);
  const mayBeAbsolute = head.base === cwd && /^\{(\w:)?\/|,(\w:)?\//.test(rest);
  const alternatives = expandBraces(rest, pattern).filter((each) => each !== "").map((each) => {
    const alternative = splitAtWildcard(mayBeAbsolute ? each : `./${each}`, head.base, isPlain);
    return withoutParentNames(alternative, pattern);
  });
  return { start: head.base, alternatives };
}

/** On Windows a backslash divides a path. */
export function withSlashes(pattern: string): string {
  return path.sep === "\\" ? pattern.replaceAll("\\", "/") : pattern;
}

export function checkCount(alternatives: number, pattern: string): void {
  if (alternatives > MAX_ALTERNATIVES) throw new UserError(`The glob ${pattern} has over 10,000 alternatives.`);
}

function splitAtWildcard(text: string, cwd: string, isName: (folder: string, name: string) => boolean): Alternative {
  const { root } = path.parse(text);
  const names = text.slice(root.length).split("/").filter((name) => name !== "" && name !== ".");
  let base = root ? path.resolve(cwd, root) : cwd;
  while (names.length > 0 && (isName(base, names[0]) || leadsTo(cwd, base, names[0]))) {
    const name = names.shift()!;
    const isEscaped = name.includes("\\") && !entryAt(path.join(base, name));
    base = path.join(base, isEscaped ? unescape(name) : name);
  }
  return { base, names, foldersOnly: /\/\.?$/.test(text) };
}

/** The folders above a project may have any name. */
function leadsTo(cwd: string, folder: string, name: string): boolean {
  return cwd.includes(name) && (cwd + path.sep).startsWith(path.join(folder, name) + path.sep);
}

function withoutEscaped(name: string): string {
  return name.replace(/\\./gs, "_");
}

function expandBraces(text: string, pattern: string): string[] {
  // Names are matched one at a time, so a choice that spans folders is made here.
  const braced = text.replace(CHOICE_OF_PATHS, (whole, choices: string) => {
    const isChoice = whole.startsWith("@") || choices.includes("|");
    return isChoice && choices.includes("/") ? `{${choices.replaceAll("|", ",")},${choices.split("|")[0]}}` : whole;
  });
  if (SLASH_IN_EXTGLOB.test(braced)) {
    throw new UserError(`The glob ${pattern} has a slash inside parentheses. Use braces, or a separate !glob.`);
  }
  const expanded = braceExpand(braced);
  checkCount(expanded.length, pattern);
  return [...new Set(expanded)];
}

function withoutParentNames({ base, names, foldersOnly }: Alternative, pattern: string): Alternative {
  const kept: string[] = [];
  for (const name of names) {
    if (name !== "..") kept.push(name);
    else if (kept.length === 0) base = path.dirname(base);
    else if (kept.pop() === "**") {
      throw new UserError(`The glob ${pattern} has ".." after "**", which is no one place.`);
    }
  }
  if (JOINED_GLOBSTAR.test(kept[0] ?? "")) kept.splice(0, 1, "**", kept[0].slice(1));
  return { base, names: kept, foldersOnly };
}
