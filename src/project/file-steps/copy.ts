import { lstatSync, readdirSync, readlinkSync, type Stats } from "node:fs";
import { copyFile, mkdir, rename, rm, symlink } from "node:fs/promises";
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import { Globs } from "../glob.ts";
import { ignoresCase } from "../globs/letter-case.ts";
import { parseGlob } from "../globs/parse.ts";
import { entryAt, isInside, locationOf, statOf, withLinksResolved } from "../paths.ts";
import { checkRoomForFolder } from "./folders.ts";

let nextTemporary = 0;

export async function copyAll(sources: string[], destination: string, cwd: string): Promise<void> {
  const copies = planCopies(sources, destination, cwd);
  checkCopies(copies, path.resolve(cwd, destination));
  // A source may lie behind a link that the copy replaces.
  const pinned = copies.map((copy) => ({
    ...copy,
    from: copy.kind === "link" ? locationOf(copy.from) : withLinksResolved(copy.from),
  }));
  for (const copy of pinned) {
    await mkdir(copy.kind === "folder" ? copy.to : path.dirname(copy.to), { recursive: true });
    if (copy.kind === "folder") continue;
    if (entryAt(copy.to)) await replace(copy);
    else await create(copy);
  }
}

function create({ kind, from, to }: Copy): Promise<void> {
  return kind === "link" ? symlink(readlinkSync(from), to) : copyFile(from, to);
}

/** The old file is never written to, since it may be a link or a hard link, and it stays until the new one is whole. */
async function replace(copy: Copy): Promise<void> {
  const temporary = path.join(path.dirname(copy.to), `.xrun-copy-${process.pid}-${nextTemporary++}`);
  try {
    await create({ ...copy, to: temporary });
    // Windows renames nothing over a read-only file.
    if (process.platform === "win32") await rm(copy.to);
    await rename(temporary, copy.to);
  } finally {
    if (entryAt(temporary)) await rm(temporary);
  }
}

// What a `copy` would write, entry by entry.

export interface Copy {
  kind: "file" | "folder" | "link";
  from: string;
  to: string;
  /** It was not named or matched itself, but came with its folder. */
  inFolder?: boolean;
}

/** One file or folder is copied to `destination`. A glob's matches go inside it, keeping their paths below the glob. */
function planCopies(patterns: string[], destination: string, cwd: string): Copy[] {
  const target = path.resolve(cwd, destination);
  const sourceCount = patterns.filter((pattern) => !isExclusion(pattern)).length;
  if (sourceCount === 0) throw new UserError("copy was given nothing to copy.");
  const targetIsFolder = endsWithSlash(destination) || statOf(target)?.isDirectory();

  return patterns.flatMap((source, index) => {
    if (isExclusion(source)) return [];
    const globs = new Globs([source, ...exclusionsFor(index, patterns)], cwd, {
      find: "files",
      dot: false,
      shallow: true,
    });
    const from = path.resolve(cwd, source);
    const stats = statOf(from);
    if (!stats) return planMatches(source, globs, target);

    const isCopyable = stats.isDirectory() || (stats.isFile() && !endsWithSlash(source));
    if (!isCopyable) throw new UserError(`copy found nothing at ${source}.`);
    const goesInside = sourceCount > 1 || (stats.isFile() && targetIsFolder);
    const to = goesInside ? path.join(target, path.basename(from)) : target;
    if (isInside(withLinksResolved(from), withLinksResolved(to))) {
      throw new UserError(`copy refuses to copy ${from} into itself.`);
    }
    return planEntry({ kind: kindOf(stats)!, from, to }, globs);
  });
}

function endsWithSlash(text: string): boolean {
  return text.endsWith("/") || text.endsWith(path.sep);
}

function exclusionsFor(index: number, patterns: string[]): string[] {
  const firstSource = patterns.findIndex((pattern) => !isExclusion(pattern));
  return patterns.filter((pattern, at) => isExclusion(pattern) && (at > index || at < firstSource));
}

function planMatches(source: string, globs: Globs, target: string): Copy[] {
  const { start, alternatives } = parseGlob(source, globs.cwd);
  // Escapes may be all that kept it from being a plain name.
  const isOneFile = alternatives[0]?.names.length === 0 && statOf(start)?.isFile();
  const top = isOneFile ? path.dirname(start) : start;
  const holdsTarget = top !== target && isInside(top, target);
  const files = globs.find().map((file) => path.resolve(globs.cwd, file));
  if (files.length === 0) throw new UserError(`copy found nothing at ${source}.`);

  // What an earlier copy left in the destination is no source.
  const sources = holdsTarget ? files.filter((file) => !isInside(target, file)) : files;
  if (sources.length === 0) throw new UserError(`copy refuses to copy ${files[0]} into itself.`);
  return sources.map((from) => {
    if (!isInside(top, from)) throw new UserError(`copy refuses ${source}: ${from} would land outside ${target}.`);
    return { kind: "file", from, to: path.join(target, path.relative(top, from)) };
  });
}

/** Links inside a folder stay links. Pipes, sockets and devices are left out. */
function planEntry(copy: Copy, globs: Globs): Copy[] {
  if (globs.excludes(copy.from)) return [];
  if (copy.kind !== "folder") return [copy];
  const contents = readdirSync(copy.from).flatMap((name) => {
    const from = path.join(copy.from, name);
    const kind = kindOf(lstatSync(from));
    return kind ? planEntry({ kind, from, to: path.join(copy.to, name), inFolder: true }, globs) : [];
  });
  return [copy, ...contents];
}

export function kindOf(stats: Stats): Copy["kind"] | undefined {
  if (stats.isSymbolicLink()) return "link";
  if (stats.isDirectory()) return "folder";
  return stats.isFile() ? "file" : undefined;
}

// A copy may replace a file or a link of the same name in its destination. Whatever else it would do harm to, it refuses.

/** Makes two spellings of one path equal. */
type Fold = (file: string) => string;

function checkCopies(copies: Copy[], target: string): void {
  const anyCase = ignoresCase(path.dirname(target));
  const fold: Fold = (file) => anyCase ? file.toLowerCase() : file;
  const all = [...foldersOnTheWay(copies, target), ...copies];
  const becomesFile = copies.some(({ kind, to }) => to === target && kind === "file");
  checkRoomForFolder(becomesFile ? path.dirname(target) : target);
  checkClashes(all, fold);
  for (const copy of all) {
    if (copy.to !== target || becomesFile) checkWhatIsThere(copy);
  }
  checkSourcesSurvive(copies, fold);
}

/** The folders between the destination and a glob's matches. */
function foldersOnTheWay(copies: Copy[], target: string): Copy[] {
  const folders = new Map<string, Copy>();
  for (const copy of copies.filter(({ inFolder }) => !inFolder)) {
    let from = path.dirname(copy.from);
    let to = path.dirname(copy.to);
    while (to !== target && isInside(target, to) && !folders.has(to)) {
      folders.set(to, { kind: "folder", from, to });
      from = path.dirname(from);
      to = path.dirname(to);
    }
  }
  return [...folders.values()];
}

/** Folders of one name merge, and then the later one's files win. */
function checkClashes(copies: Copy[], fold: Fold): void {
  const planned = new Map<string, Copy>();
  for (const copy of copies) {
    const earlier = planned.get(fold(copy.to));
    planned.set(fold(copy.to), copy);
    if (!earlier || (earlier.kind === copy.kind && earlier.from === copy.from)) continue;
    const merges = earlier.kind === copy.kind && (copy.kind === "folder" || copy.inFolder);
    if (!merges) throw new UserError(`copy refuses to copy both ${earlier.from} and ${copy.from} to ${copy.to}.`);
  }
}

function checkWhatIsThere({ kind, from, to }: Copy): void {
  const stats = entryAt(to);
  if (!stats) return;
  const present = kindOf(stats);
  if (kind === "folder" && present === "link") throw new UserError(`copy refuses to write through the link ${to}.`);
  if (present === undefined || (kind === "folder") !== (present === "folder")) {
    throw new UserError(`copy refuses to replace the ${present ?? "special file"} ${to} with the ${kind} ${from}.`);
  }
}

function checkSourcesSurvive(copies: Copy[], fold: Fold): void {
  const replaced = new Map<string, Copy>();
  for (const copy of copies) {
    if (copy.kind !== "folder" && entryAt(copy.to)) replaced.set(fold(locationOf(copy.to)), copy);
  }
  if (replaced.size === 0) return;

  for (const { kind, from } of copies) {
    for (const [index, entry] of entriesOnTheWay(from).entries()) {
      const culprit = replaced.get(fold(entry));
      // A link is copied without being followed, so a new file at its other end takes nothing away.
      const isHarmless = kind === "link" && index > 0 && culprit?.kind === "file";
      if (!culprit || isHarmless) continue;
      if (culprit.from === from) throw new UserError(`copy refuses to copy ${from} into itself, at ${culprit.to}.`);
      throw new UserError(`copy refuses to replace ${culprit.to}, which its source ${from} is or leads to.`);
    }
  }
}

/** Where the entry really is, and if it is a link, each entry that it leads to in turn. */
function entriesOnTheWay(file: string): string[] {
  const entries: string[] = [];
  let entry = locationOf(file);
  while (!entries.includes(entry)) {
    entries.push(entry);
    if (!entryAt(entry)?.isSymbolicLink()) break;
    entry = linkTarget(entry);
  }
  return entries;
}

/** Name by name, as the system does: after a link, `..` leads up from its other end. */
function linkTarget(link: string): string {
  const text = readlinkSync(link);
  const { root } = path.parse(text);
  let reached = root || path.dirname(link);
  for (const name of text.slice(root.length).split(path.sep)) reached = path.join(withLinksResolved(reached), name);
  return reached;
}
