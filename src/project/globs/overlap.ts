// Whether two lists of globs could match the same file, whatever files there are now.
import path from "node:path";
import { Globs } from "../glob.ts";

export interface GlobList {
  cwd: string;
  patterns: string[];
}

/** Most packages have the same lists, so the test compares each pair of those once. */
export function overlapTest(): (a: GlobList, b: GlobList) => boolean {
  const known = new Map<string, boolean>();
  return (a, b) => {
    const key = JSON.stringify([a.patterns, b.patterns, path.relative(a.cwd, b.cwd)]);
    if (!known.has(key)) known.set(key, haveFileInCommon(a, b));
    return known.get(key)!;
  };
}

/** Tries a made-up file for each glob, and each one's name in the folders of the others. */
function haveFileInCommon(...lists: GlobList[]): boolean {
  const samples = lists.flatMap(({ cwd, patterns }) =>
    patterns.filter((glob) => !glob.startsWith("!")).map((glob) => path.resolve(cwd, sampleOf(glob)))
  );
  const crossed = samples.flatMap((sample) =>
    samples.map((other) => path.join(path.dirname(sample), path.basename(other)))
  );
  const inside = samples.flatMap((sample) => samples.map((other) => path.join(sample, path.basename(other))));
  const globs = lists.map(({ cwd, patterns }) => new Globs(patterns, cwd, { find: "files", dot: true }));
  return [...crossed, ...inside].some((file) => globs.every((each) => each.matches(file)));
}

function sampleOf(glob: string): string {
  return glob.replace(/\{([^,}]*)[^}]*\}/g, "$1").replaceAll("**/", "").replace(/[*?]+/g, "_");
}
