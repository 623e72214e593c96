// From a workspace's patterns to folders.
import path from "node:path";
import { Globs } from "../glob.ts";

/** In the order of the patterns, as npm lists them. */
export function findFolders(patterns: string[], root: string): string[] {
  const found = globsFor(patterns, root).flatMap((globs) => globs.find().sort(byLetters));
  return [...new Set(found)].map((folder) => path.resolve(root, folder));
}

export function listsFolder(patterns: string[], root: string, folder: string): boolean {
  return globsFor(patterns, root).some((globs) => globs.matches(folder));
}

export function globsOf(patterns: string[], root: string): Globs {
  return new Globs([...patterns, "!**/node_modules"], root, { find: "entries", dot: false });
}

/** One for each pattern that includes. As under npm, an exclusion is void where it matches a later pattern's text. */
function globsFor(given: string[], root: string): Globs[] {
  const patterns = given.map((pattern) => pattern.replaceAll("\\", "/").replace(/^(!?)\.?\/+/, "$1"));
  const includes = (pattern: string) => !pattern.startsWith("!");
  const exclusions = patterns.filter((pattern, index) =>
    !includes(pattern) &&
    !patterns.slice(index).filter(includes).some((later) => globsOf([pattern.slice(1)], root).matches(later))
  );
  return patterns.filter(includes).map((pattern) => globsOf([pattern, ...exclusions], root));
}

/** Close to the order of a dictionary, without the cost of loading a locale. */
function byLetters(a: string, b: string): number {
  const left = a.toLowerCase().replaceAll("_", " ");
  const right = b.toLowerCase().replaceAll("_", " ");
  return left < right ? -1 : Number(left > right);
}
