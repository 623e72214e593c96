// The files that git does not ignore. Git is asked once what it tracks, and folders are read each time, so that a file
// which a task has just made is seen. Without git, the .gitignore files decide alone.
import { type Dirent, readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { isInside, statOf } from "../paths.ts";
import { globalIgnoreFile, trackedFiles } from "./ask.ts";
import { IgnoreRules } from "./ignore-rules.ts";

/** Unless git tracks something in them. */
const ALWAYS_IGNORED = [".git", ".xrun", "node_modules"];

export interface WorkTree {
  /** The files in the folder and below it, by their paths from it, with `/`. Links are followed. */
  list(folder: string): string[];
  isTracked(file: string): boolean;
  /** The path need not exist. */
  isIgnored(file: string, isFolder: boolean): boolean;
  readRulesAgain(): void;
}

/** `root` is the folder of the project or the workspace. Nothing in `leftOut`, a folder, is ever listed. */
export async function openWorkTree(root: string, leftOut?: string): Promise<WorkTree> {
  const top = ancestors(root).find((folder) => statOf(path.join(folder, ".git")));
  const [files, globalFile] = top ? await Promise.all([trackedFiles(top), globalIgnoreFile(top)]) : [[]];
  const excludeFiles = top ? [path.join(top, ".git", "info", "exclude"), globalFile!] : [];
  const readRules = () => new IgnoreRules(top ?? root, root, excludeFiles);
  let rules = readRules();
  const tracked = namesByFolder(files, top ?? root);

  const isIgnored = (folder: string, entry: Dirent) =>
    ALWAYS_IGNORED.includes(entry.name) || rules.ignores(folder, entry.name, entry.isDirectory());

  const walk = (folder: string, prefix: string, linkTargets: string[], found: string[]): void => {
    const trackedNames = tracked.get(folder);
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const { name } = entry;
      if (!trackedNames?.has(name) && isIgnored(folder, entry)) continue;
      if (entry.isFile()) {
        found.push(prefix + name);
        continue;
      }
      const inner = path.join(folder, name);
      if (inner === leftOut) continue;
      if (entry.isDirectory()) walk(inner, `${prefix}${name}/`, linkTargets, found);
      else if (entry.isSymbolicLink()) followLink(inner, prefix + name, linkTargets, found);
    }
  };

  const followLink = (link: string, shown: string, linkTargets: string[], found: string[]): void => {
    const stats = statOf(link);
    if (stats?.isFile()) found.push(shown);
    if (!stats?.isDirectory()) return;
    const target = realpathSync(link);
    const leadsBack = linkTargets.includes(target) || isInside(target, realpathSync(path.dirname(link)));
    if (!leadsBack) walk(link, `${shown}/`, [...linkTargets, target], found);
  };

  const isTracked = (file: string) => tracked.get(path.dirname(file))?.has(path.basename(file)) ?? false;
  return {
    list(folder) {
      const found: string[] = [];
      if (!tracked.has(folder)) rules.startAt(folder);
      walk(folder, "", [], found);
      return found;
    },
    isTracked,
    isIgnored(file, isFolder) {
      if (file === leftOut) return true;
      return !isTracked(file) && rules.ignores(path.dirname(file), path.basename(file), isFolder);
    },
    readRulesAgain() {
      rules = readRules();
    },
  };
}

/** For each absolute folder, the names in it that are tracked files or lead to some. */
function namesByFolder(files: string[], top: string): Map<string, Set<string>> {
  const byRelative = new Map<string, Set<string>>();
  const add = (file: string): void => {
    const slash = file.lastIndexOf("/");
    const folder = slash < 0 ? "" : file.slice(0, slash);
    const known = byRelative.get(folder);
    if (known) return void known.add(file.slice(slash + 1));
    byRelative.set(folder, new Set([file.slice(slash + 1)]));
    if (folder !== "") add(folder);
  };
  for (const file of files) add(file);
  return new Map([...byRelative].map(([folder, names]) => [path.join(top, folder), names]));
}
