// From a workspace's patterns to folders.
import { type Dirent, readdirSync } from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import { codeOf, messageOf, UserError } from "../../tasks/errors.ts";
import { showPath, statOf } from "../paths.ts";
import type { FolderPatterns } from "./model.ts";

const NEVER_ENTERED = ["node_modules", ".git", ".xrun"];

/** One glob that adds folders. Its paths are relative to the root, with `/`. */
interface Include {
  /** The folders before the first wildcard. */
  base: string;
  /** How far below the base a match can lie. */
  depth: number;
  entersDots: boolean;
  matches(folder: string): boolean;
  /** Whether everything in this folder is taken away. */
  prunes(folder: string): boolean;
}

/** The folders that match, whether or not they hold a package. */
export function findFolders(patterns: FolderPatterns, root: string): string[] {
  const found = compile(patterns, root).flatMap((include) => {
    const below = walk(include, patterns, root, include.base, include.depth);
    return [include.base, ...below].filter(include.matches).sort(byLetters);
  });
  if (patterns.sorted) found.sort();
  return [...new Set(found)].map((folder) => path.resolve(root, folder));
}

export function listsFolder(patterns: FolderPatterns, root: string, folder: string): boolean {
  const relative = slashedPath(root, folder);
  if (relative.split("/").includes("node_modules")) return false;
  return compile(patterns, root).some((include) => include.matches(relative));
}

/** A test of a relative folder. `a/**` matches `a` itself, as it does when the glob is one of manifests. */
export function folderMatcher(globs: string[], dot = false): (folder: string) => boolean {
  const manifestIn = (folder: string) => path.posix.join(folder, "package.json");
  const matches = picomatch(globs.map(manifestIn), { dot });
  return (folder) => matches(manifestIn(folder));
}

export function slashedPath(from: string, to: string): string {
  return path.relative(from, to).replaceAll(path.sep, "/");
}

function compile(patterns: FolderPatterns, root: string): Include[] {
  const tidy = (glob: string) => path.posix.normalize(glob.replaceAll("\\", "/")).replace(/(.)\/$/, "$1");
  const exclusions = patterns.globs.filter((glob) => glob.startsWith("!")).map((glob) => tidy(glob.slice(1)));
  const excludes = folderMatcher(exclusions, true);
  const prunes = folderMatcher(exclusions.filter((glob) => glob.endsWith("/**")), true);

  return patterns.globs.filter((glob) => !glob.startsWith("!")).map(tidy).map((pattern) => {
    const { base, glob } = picomatch.scan(pattern);
    // A name like `app/[id]` is taken as it is where it exists.
    if (glob === "" || statOf(path.resolve(root, pattern))) {
      const isKept = patterns.keepsListed || !excludes(pattern);
      return { base: pattern, depth: 0, entersDots: false, prunes, matches: (folder) => isKept && folder === pattern };
    }
    const matchesRest = folderMatcher([glob], patterns.dot);
    const prefix = base === "" ? "" : `${base}/`;
    return {
      base,
      depth: glob.includes("**") ? Infinity : glob.split("/").length,
      entersDots: patterns.dot || glob.includes("."),
      prunes,
      matches: (folder) =>
        `${folder}/`.startsWith(prefix) && matchesRest(folder.slice(prefix.length)) && !excludes(folder),
    };
  });
}

function* walk(
  include: Include,
  patterns: FolderPatterns,
  root: string,
  folder: string,
  depth: number,
): Generator<string> {
  if (depth === 0) return;
  for (const entry of listFolder(path.resolve(root, folder))) {
    if (NEVER_ENTERED.includes(entry.name) || (entry.name.startsWith(".") && !include.entersDots)) continue;
    const inner = path.posix.join(folder, entry.name);
    const isLink = entry.isSymbolicLink() && !patterns.skipsLinks;
    if (!entry.isDirectory() && !isLink) continue;
    yield inner;
    // Under `**`, a link could lead round in a circle.
    const isEntered = depth > 1 && !(isLink && depth === Infinity) && !include.prunes(inner);
    if (isEntered) yield* walk(include, patterns, root, inner, depth - 1);
  }
}

function listFolder(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw new UserError(`Cannot look for workspaces in ${showPath(folder)}: ${messageOf(error)}`);
  }
}

/** Close to the order of a dictionary, without the cost of loading a locale. */
function byLetters(a: string, b: string): number {
  const left = a.toLowerCase().replaceAll("_", " ");
  const right = b.toLowerCase().replaceAll("_", " ");
  return left < right ? -1 : Number(left > right);
}
