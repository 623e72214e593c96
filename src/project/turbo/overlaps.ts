// A restore makes a task's outputs exactly what was saved, where Turborepo only adds files. So a task whose outputs
// take in those of another that runs beside it would remove that one's files, and must not be restored.
import path from "node:path";
import { Globs } from "../glob.ts";
import { outputsOf } from "./files.ts";
import type { TurboTask } from "./graph.ts";

interface Writer {
  task: TurboTask;
  patterns: string[];
  /** It may write among another package's files. */
  roams: boolean;
}

/** For each such task, one of the tasks that it shares outputs with. */
export function findOverlaps(tasks: TurboTask[], root: string): Map<TurboTask, TurboTask> {
  const writers = tasks.filter(({ runs }) => runs).map((task) => toWriter(task, root))
    .filter(({ patterns }) => patterns.length > 0);
  const byFolder = new Map<string, Writer[]>();
  for (const writer of writers) {
    const { folder } = writer.task.member;
    byFolder.set(folder, [...byFolder.get(folder) ?? [], writer]);
  }
  const roaming = writers.filter(({ roams }) => roams);
  const share = sharingTest();

  const overlaps = new Map<TurboTask, TurboTask>();
  for (const own of writers) {
    const candidates = own.roams ? writers : [...byFolder.get(own.task.member.folder)!, ...roaming];
    const other = candidates.find((each) => each !== own && share(own, each) && !areInOrder(own.task, each.task));
    if (other) overlaps.set(own.task, other.task);
  }
  return overlaps;
}

function toWriter(task: TurboTask, root: string): Writer {
  const patterns = outputsOf(task, root);
  return { task, patterns, roams: task.member.folder === root || patterns.some((glob) => glob.startsWith("../")) };
}

/** Most packages have the same lists, so each pair of those is compared once. */
function sharingTest(): (a: Writer, b: Writer) => boolean {
  const known = new Map<string, boolean>();
  return (a, b) => {
    const key = JSON.stringify([a.patterns, b.patterns, path.relative(a.task.member.folder, b.task.member.folder)]);
    if (!known.has(key)) known.set(key, haveFileInCommon(a, b));
    return known.get(key)!;
  };
}

/** Tries a made-up file for each glob, and each one's name in the folders of the others. */
function haveFileInCommon(...writers: Writer[]): boolean {
  const samples = writers.flatMap(({ task, patterns }) =>
    patterns.filter((glob) => !glob.startsWith("!")).map((glob) => path.resolve(task.member.folder, sampleOf(glob)))
  );
  const crossed = samples.flatMap((sample) =>
    samples.map((other) => path.join(path.dirname(sample), path.basename(other)))
  );
  const inside = samples.flatMap((sample) => samples.map((other) => path.join(sample, path.basename(other))));
  const globs = writers.map(({ task, patterns }) =>
    new Globs(patterns, task.member.folder, { find: "files", dot: true })
  );
  return [...crossed, ...inside].some((file) => globs.every((each) => each.matches(file)));
}

function sampleOf(glob: string): string {
  return glob.replace(/\{([^,}]*)[^}]*\}/g, "$1").replaceAll("**/", "").replace(/[*?]+/g, "_");
}

function areInOrder(a: TurboTask, b: TurboTask): boolean {
  return a.needs.includes(b) || b.needs.includes(a) || waitsFor(a, b) || waitsFor(b, a);
}

function waitsFor(task: TurboTask, other: TurboTask): boolean {
  const reached = new Set(task.needs);
  for (const each of reached) {
    if (each === other) return true;
    each.needs.forEach((next) => reached.add(next));
  }
  return false;
}
