// `del`, `mkdir`, `emptyDir` and `copy`, the same on every system.
import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, type Stats } from "node:fs";
import { copyFile, mkdir, rm, symlink } from "node:fs/promises";
import path from "node:path";
import { Globs } from "../project/glob.ts";
import { isInside, statOf } from "../project/paths.ts";
import { isExclusion } from "../tasks/patterns.ts";
import { messageOf, UserError } from "../tasks/errors.ts";
import { OK, type Outcome } from "../tasks/events.ts";
import type { FileStep } from "../tasks/steps.ts";
import type { Scope } from "./scope.ts";

export async function runFileStep({ action, paths, destination }: FileStep, { cwd, project }: Scope): Promise<Outcome> {
  const { root } = project;
  try {
    if (action === "del") await deleteMatches(paths, cwd, root);
    else if (action === "emptyDir") await emptyFolders(paths, cwd, root);
    else if (action === "copy") await copyAll(paths, destination!, cwd);
    else for (const folder of paths) await mkdir(path.resolve(cwd, folder), { recursive: true });
    return OK;
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`${action} failed: ${messageOf(error)}`);
  }
}

async function deleteMatches(patterns: string[], cwd: string, root: string): Promise<void> {
  const globs = new Globs(patterns, cwd, { find: "entries", dot: false });
  const spare = (file: string): string[] => {
    if (globs.excludes(file)) return [];
    if (!patterns.some(isExclusion) || !entryAt(file)?.isDirectory()) return [file];
    const children = readdirSync(file).map((name) => path.join(file, name));
    const doomed = children.flatMap(spare);
    return doomed.length === children.length && doomed.every((each, i) => each === children[i]) ? [file] : doomed;
  };
  for (const target of safeTargets(globs, root, "del").flatMap(spare)) await remove(target);
}

async function emptyFolders(patterns: string[], cwd: string, root: string): Promise<void> {
  const globs = new Globs(patterns, cwd, { find: "entries", dot: false });
  const folders = safeTargets(globs, root, "emptyDir").filter((folder) => {
    if (entryAt(folder)?.isDirectory() !== false) return true;
    if (!globs.bases.includes(folder)) return false;
    throw new UserError(`emptyDir refuses ${folder}: it is a file or a link, not a folder.`);
  });
  for (const folder of folders) {
    await mkdir(folder, { recursive: true });
    const children = readdirSync(folder).map((name) => path.join(folder, name));
    for (const child of children) if (!globs.excludes(child)) await remove(child);
  }
}

/** What is named, there or not, and what matches. Nothing is deleted unless all of it may be. */
function safeTargets(globs: Globs, root: string, action: string): string[] {
  const realRoot = realpathSync(root);
  const refuse = (target: string, reason: string) => new UserError(`${action} refuses ${target}: it ${reason}.`);
  const check = (target: string, actual: string) => {
    if (!isInside(realRoot, actual)) throw refuse(target, "is, or leads, outside the project");
    const below = isInside(globs.cwd, target) ? globs.cwd : root;
    if (isInside(below, target) && path.relative(below, target) !== path.relative(withLinksResolved(below), actual)) {
      throw refuse(target, "lies behind a link");
    }
  };
  const checkTarget = (target: string) => {
    // A link counts as where it is, not as where it leads.
    const actual = path.join(withLinksResolved(path.dirname(target)), path.basename(target));
    if (target === root || actual === realRoot) throw refuse(target, "is the project's own folder");
    check(target, actual);
    return target;
  };
  const named = globs.bases.filter((base) => globs.matches(base)).map(checkTarget);
  // The folder that a glob starts in may be the project's own, but its matches may not.
  for (const base of globs.bases) if (!named.includes(base)) check(base, withLinksResolved(base));
  return [...new Set([...named, ...globs.find().map((file) => checkTarget(path.resolve(globs.cwd, file)))])];
}

function entryAt(file: string): Stats | undefined {
  return statOf(path.dirname(file))?.isDirectory() ? lstatSync(file, { throwIfNoEntry: false }) : undefined;
}

async function remove(target: string): Promise<void> {
  if (entryAt(target)) await rm(target, { recursive: true, force: true, maxRetries: 3 });
}

function withLinksResolved(file: string): string {
  if (existsSync(file) || file === path.dirname(file)) return realpathSync(file);
  return path.join(withLinksResolved(path.dirname(file)), path.basename(file));
}

/** One file or folder is copied to `destination`. A glob's matches go inside it, keeping their paths below the glob. */
async function copyAll(sources: string[], destination: string, cwd: string): Promise<void> {
  const target = path.resolve(cwd, destination);
  const exclusions = sources.filter(isExclusion);
  const wanted = sources.filter((source) => !isExclusion(source));
  const copies = wanted.flatMap((source) => {
    const globs = new Globs([source, ...exclusions], cwd, { find: "files", dot: false });
    const literal = path.resolve(cwd, source);
    const stats = statOf(literal);
    if (stats) {
      const toFolder = /[\\/]$/.test(destination) || statOf(target)?.isDirectory();
      const inside = wanted.length > 1 || (stats.isFile() && toFolder);
      return { globs, from: literal, to: inside ? path.join(target, path.basename(literal)) : target };
    }
    const files = globs.find().map((file) => path.resolve(cwd, file));
    if (files.length === 0) throw new UserError(`copy found nothing at ${source}.`);
    return files.map((from) => ({ globs, from, to: path.join(target, path.relative(globs.bases[0], from)) }));
  });
  const origins = new Map<string, string>();
  for (const { from, to } of copies) {
    if (isInside(realpathSync(from), withLinksResolved(to))) {
      throw new UserError(`copy refuses to copy ${from} into itself.`);
    }
    if ((origins.get(to) ?? from) !== from && statOf(from)?.isFile()) {
      throw new UserError(`copy refuses to copy both ${origins.get(to)} and ${from} to ${to}.`);
    }
    origins.set(to, from);
  }
  for (const { globs, from, to } of copies) {
    await mkdir(path.dirname(to), { recursive: true });
    await copyEntry(from, statOf(from)!, to, globs);
  }
}

/** Links inside a folder stay links. `fs.cp` fails on one that it has copied before, and on one that leads nowhere. */
async function copyEntry(from: string, stats: Stats, to: string, globs: Globs): Promise<void> {
  if (stats.isDirectory()) {
    await mkdir(to, { recursive: true });
    for (const child of readdirSync(from).map((name) => path.join(from, name))) {
      if (!globs.excludes(child)) await copyEntry(child, lstatSync(child), path.join(to, path.basename(child)), globs);
    }
  } else if (stats.isFile() || stats.isSymbolicLink()) {
    // The old file may be read-only, or a link to one that must not change.
    if (entryAt(to)?.isDirectory() === false) await rm(to);
    await (stats.isFile() ? copyFile(from, to) : symlink(readlinkSync(from), to));
  }
}
