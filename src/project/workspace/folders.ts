// From a workspace's patterns to folders.
import type { Dirent } from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import { messageOf, UserError } from "../../tasks/errors.ts";
import { globTest } from "../../tasks/glob-match.ts";
import { listFolder } from "../files/walk.ts";
import { relativePath, showPath, statOf } from "../paths.ts";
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
  const found = compile(patterns, root).flatMap((include) =>
    [include.base, ...foldersBelow(include, patterns, root)].filter(include.matches).sort(byLetters)
  );
  if (patterns.sorted) found.sort();
  return [...new Set(found)].map((folder) => path.resolve(root, folder));
}

export function listsFolder(patterns: FolderPatterns, root: string, folder: string): boolean {
  const relative = relativePath(root, folder);
  if (relative.split("/").includes("node_modules")) return false;
  return compile(patterns, root).some((include) => include.matches(relative));
}

/** A test of a relative folder. `a/**` matches `a` itself, as it does when the glob is one of manifests. */
export function folderMatcher(globs: string[], dot = false): (folder: string) => boolean {
  const manifestIn = (folder: string) => path.posix.join(folder, "package.json");
  const tests = globs.map((glob) => globTest(manifestIn(glob), { dot }));
  return (folder) => tests.some((matches) => matches(manifestIn(folder)));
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

/** Not by `walk`, which either finds links or follows them. Here a link may be a member, and also lead to members. */
function foldersBelow(include: Include, patterns: FolderPatterns, root: string): string[] {
  const found: string[] = [];
  const enter = (folder: string, depth: number) => {
    for (const entry of entriesOf(path.resolve(root, folder))) {
      if (NEVER_ENTERED.includes(entry.name) || (entry.name.startsWith(".") && !include.entersDots)) continue;
      const isLink = entry.isSymbolicLink() && !patterns.skipsLinks;
      if (!entry.isDirectory() && !isLink) continue;
      const inner = path.posix.join(folder, entry.name);
      found.push(inner);
      // Under `**`, a link could lead round in a circle.
      if (depth > 1 && !(isLink && depth === Infinity) && !include.prunes(inner)) enter(inner, depth - 1);
    }
  };
  if (include.depth > 0) enter(include.base, include.depth);
  return found;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return listFolder(folder);
  } catch (error) {
    throw new UserError(`Cannot look for workspaces in ${showPath(folder)}: ${messageOf(error)}`);
  }
}

/** Close to the order of a dictionary, without the cost of loading a locale. */
function byLetters(a: string, b: string): number {
  const left = a.toLowerCase().replaceAll("_", " ");
  const right = b.toLowerCase().replaceAll("_", " ");
  return left < right ? -1 : Number(left > right);
}
