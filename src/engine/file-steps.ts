// `del`, `mkdir`, `emptyDir` and `copy`, the same on every system.
import { existsSync, lstatSync, readdirSync, realpathSync } from "node:fs";
import { cp, mkdir, rm } from "node:fs/promises";
import path from "node:path";
import { Globs, isExclusion, isInside } from "../project/glob.ts";
import { statOf } from "../project/text.ts";
import { messageOf, UserError } from "../tasks/errors.ts";
import { OK, type Outcome } from "../tasks/events.ts";
import type { FileStep } from "../tasks/steps.ts";
import type { Scope } from "./scope.ts";

export async function runFileStep({ action, paths, destination }: FileStep, { cwd, runner }: Scope): Promise<Outcome> {
  const { root } = runner.registry;
  const folders = paths.map((each) => path.resolve(cwd, each));
  try {
    if (action === "del") await deleteMatches(paths, cwd, root);
    else if (action === "emptyDir") await emptyFolders(folders, root);
    else if (action === "copy") await copyAll(paths, destination!, cwd);
    else for (const folder of folders) await mkdir(folder, { recursive: true });
    return OK;
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`${action} failed: ${messageOf(error)}`);
  }
}

/** Nothing is deleted unless all of it may be. */
async function deleteMatches(patterns: string[], cwd: string, root: string): Promise<void> {
  const globs = new Globs(patterns, cwd, { find: "entries", dot: false });
  for (const base of globs.bases) {
    // The folder that a glob starts in may be the project's own, but its matches may not.
    if (!globs.matches(base) && !isInside(realpathSync(root), withLinksResolved(base))) refuseOutside(base, "del");
  }
  const spare = (file: string): string[] => {
    if (globs.excludes(file)) return [];
    if (!patterns.some(isExclusion) || !lstatSync(file).isDirectory()) return [file];
    const children = readdirSync(file).map((name) => path.join(file, name));
    const doomed = children.flatMap(spare);
    return doomed.length === children.length && doomed.every((each, i) => each === children[i]) ? [file] : doomed;
  };
  const matches = globs.find().map((file) => path.resolve(cwd, file));
  for (const target of [...globs.bases.filter((base) => globs.matches(base)), ...matches]) {
    refuseUnsafe(target, root, "del");
  }
  for (const target of matches.flatMap(spare)) await remove(target);
}

async function emptyFolders(folders: string[], root: string): Promise<void> {
  for (const folder of folders) {
    refuseUnsafe(folder, root, "emptyDir");
    if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new UserError(`emptyDir refuses ${folder}: it is a file or a link, not a folder.`);
    }
  }
  for (const folder of folders) {
    await mkdir(folder, { recursive: true });
    for (const name of readdirSync(folder)) await remove(path.join(folder, name));
  }
}

function remove(target: string): Promise<void> {
  return rm(target, { recursive: true, force: true, maxRetries: 3 });
}

/** A link counts as where it is, not as where it leads, but one on the way to the target is resolved. */
function refuseUnsafe(target: string, root: string, action: string): void {
  const actual = path.join(withLinksResolved(path.dirname(target)), path.basename(target));
  if (target === root || actual === realpathSync(root)) {
    throw new UserError(`${action} refuses ${target}: it is the project's own folder.`);
  }
  if (!isInside(realpathSync(root), actual)) refuseOutside(target, action);
}

function refuseOutside(target: string, action: string): never {
  throw new UserError(`${action} refuses ${target}: it is, or leads, outside the project.`);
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
  for (const { from, to } of copies) {
    if (isInside(from, to)) throw new UserError(`copy refuses to copy ${from} into itself.`);
  }
  for (const { globs, from, to } of copies) {
    await mkdir(path.dirname(to), { recursive: true });
    await cp(realpathSync(from), to, {
      recursive: true,
      verbatimSymlinks: true,
      filter: (file) => !globs.excludes(file),
    });
  }
}
