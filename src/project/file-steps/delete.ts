import { readdirSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import { Globs } from "../glob.ts";
import { entryAt, isInside, locationOf, withLinksResolved } from "../paths.ts";
import { checkRoomForFolder } from "./folders.ts";

export async function deleteMatches(patterns: string[], cwd: string, root: string): Promise<void> {
  const globs = new Globs(patterns, cwd, { find: "entries", dot: false });
  await removeAll(checkedMatches("del", globs, root), patterns, globs);
}

export async function emptyFolders(patterns: string[], cwd: string, root: string): Promise<void> {
  const globs = new Globs(patterns, cwd, { find: "entries", dot: false });
  const folders = checkedMatches("emptyDir", globs, root).filter((match) => entryAt(match)?.isDirectory());
  const { named } = globs;
  for (const folder of named) {
    if (entryAt(folder)?.isDirectory() === false) {
      throw new UserError(`emptyDir refuses ${folder}: it is a file or a link, not a folder.`);
    }
    checkRoomForFolder(folder);
  }
  await removeAll(folders.flatMap(childrenOf), patterns, globs);
  for (const folder of named) await mkdir(folder, { recursive: true });
}

/** Throws unless all that the globs name or match may be deleted. */
function checkedMatches(action: string, globs: Globs, root: string): string[] {
  const realRoot = withLinksResolved(root);
  const refuse = (target: string, reason: string) => new UserError(`${action} refuses ${target}: it ${reason}.`);
  const checkPlace = (target: string, actual: string) => {
    if (!isInside(realRoot, actual)) throw refuse(target, "is, or leads, outside the project");
    if (liesBehindLink(target, actual, isInside(globs.cwd, target) ? globs.cwd : root)) {
      throw refuse(target, "lies behind a link");
    }
  };
  const checkTarget = (target: string) => {
    const actual = locationOf(target);
    if (isSame(target, root) || isSame(actual, realRoot)) throw refuse(target, "is the project's own folder");
    checkPlace(target, actual);
  };

  const { named } = globs;
  named.forEach(checkTarget);
  // The folder that a glob starts in may be the project's own, but its matches may not.
  for (const base of globs.bases) {
    if (!named.includes(base)) checkPlace(base, withLinksResolved(base));
  }
  const matches = globs.find().map((file) => path.resolve(globs.cwd, file));
  matches.forEach(checkTarget);
  return matches;
}

/** On Windows, two spellings may differ in case. */
function isSame(one: string, other: string): boolean {
  return path.relative(one, other) === "";
}

/** Links on the way to `folder` itself do not count. */
function liesBehindLink(target: string, actual: string, folder: string): boolean {
  if (!isInside(folder, target)) return false;
  return !isSame(actual, path.join(withLinksResolved(folder), path.relative(folder, target)));
}

async function removeAll(targets: string[], patterns: string[], globs: Globs): Promise<void> {
  const doomed = patterns.some(isExclusion) ? targets.flatMap((target) => withoutSpared(target, globs)) : targets;
  for (const target of doomed) {
    if (entryAt(target)) await rm(target, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** The target itself, or where an exclusion spares something inside it, the rest of what it holds. */
function withoutSpared(target: string, globs: Globs): string[] {
  if (globs.excludes(target)) return [];
  if (!entryAt(target)?.isDirectory()) return [target];
  const children = childrenOf(target);
  const doomed = children.flatMap((child) => withoutSpared(child, globs));
  const sparesNothing = children.every((child, index) => doomed[index] === child);
  return sparesNothing ? [target] : doomed;
}

function childrenOf(folder: string): string[] {
  return readdirSync(folder).map((name) => path.join(folder, name));
}
