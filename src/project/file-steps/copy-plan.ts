// What a `copy` would write, entry by entry.
import { lstatSync, readdirSync, type Stats } from "node:fs";
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import { Globs } from "../glob.ts";
import { parseGlob } from "../globs/parse.ts";
import { isInside, statOf, withLinksResolved } from "../paths.ts";

export interface Copy {
  kind: "file" | "folder" | "link";
  from: string;
  to: string;
  /** It was not named or matched itself, but came with its folder. */
  inFolder?: boolean;
}

/** One file or folder is copied to `destination`. A glob's matches go inside it, keeping their paths below the glob. */
export function planCopies(patterns: string[], destination: string, cwd: string): Copy[] {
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
