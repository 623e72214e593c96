// Whether two lists of globs could match the same file, whatever files there are now.
import path from "node:path";
import { isExclusion } from "../../tasks/patterns.ts";
import { Globs } from "../glob.ts";
import { withSlashes } from "./parse.ts";

export interface GlobList {
  cwd: string;
  patterns: string[];
  turbo?: boolean;
}

interface Sample {
  /** A made-up path that the glob matches. */
  file: string;
  /** What every match begins with, in lower case. */
  prefix: string;
}

const NOT_PLAIN = /[?[{\\$]|[+@!]?\(/g;
const MAY_LEAVE_FOLDER = /[{(].*\.\.|[{,](\w:)?\//;

/** What it works out about a list, it keeps for as long as that object lives. */
export function overlapTest(): (a: GlobList, b: GlobList) => boolean {
  const samplesOf = onceEach(toSamples);
  const globsOf = onceEach(({ cwd, patterns, turbo }) => new Globs(patterns, cwd, { find: "files", dot: true, turbo }));
  const known = new Map<string, boolean>();
  return (a, b) => {
    const [ofA, ofB] = [samplesOf(a), samplesOf(b)];
    const pairs = [...pairsByPrefix(ofA, ofB), ...pairsByPrefix(ofB, ofA)];
    if (pairs.length === 0) return false;
    // Most packages have the same lists.
    const key = JSON.stringify([a.patterns, b.patterns, a.turbo, b.turbo, path.relative(a.cwd, b.cwd)]);
    const isInBoth = (file: string) => globsOf(a).matches(file) && globsOf(b).matches(file);
    if (!known.has(key)) known.set(key, pairs.some((pair) => filesToTry(pair).some(isInBoth)));
    return known.get(key)!;
  };
}

/** Sorted by prefix. */
function toSamples({ cwd, patterns }: GlobList): Sample[] {
  const samples = patterns.filter((glob) => !isExclusion(glob)).map((glob) => {
    const madeUp = glob.replace(/\{([^,}]*)[^}]*\}/g, "$1").replaceAll("**/", "").replace(/[*?]+/g, "_");
    const [plain] = path.resolve(cwd, withSlashes(glob).replace(NOT_PLAIN, "*")).split("*");
    // `a/**` may match `a` itself.
    const prefix = MAY_LEAVE_FOLDER.test(glob) ? "" : plain.replace(/[\\/]$/, "");
    return { file: path.resolve(cwd, madeUp), prefix: prefix.toLowerCase() };
  });
  return samples.sort((a, b) => a.prefix < b.prefix ? -1 : 1);
}

/** Each of `samples` with those of `sorted` whose prefix begins with its own. */
function pairsByPrefix(samples: Sample[], sorted: Sample[]): string[][] {
  const pairs: string[][] = [];
  let start = 0;
  for (const { file, prefix } of samples) {
    while (start < sorted.length && sorted[start].prefix < prefix) start++;
    for (let at = start; sorted[at]?.prefix.startsWith(prefix); at++) pairs.push([file, sorted[at].file]);
  }
  return pairs;
}

/** Each one's name, beside and inside each. */
function filesToTry(files: string[]): string[] {
  const folders = [...files.map((file) => path.dirname(file)), ...files];
  return folders.flatMap((folder) => files.map((file) => path.join(folder, path.basename(file))));
}

function onceEach<T>(make: (list: GlobList) => T): (list: GlobList) => T {
  const made = new WeakMap<GlobList, T>();
  return (list) => made.get(list) ?? made.set(list, make(list)).get(list)!;
}
