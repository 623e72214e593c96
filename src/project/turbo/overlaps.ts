// A restore makes a task's outputs exactly what was saved, where Turborepo only adds files. So a task whose outputs
// take in those of another that runs beside it would remove that one's files, and must not be restored.
import { type GlobList, overlapTest } from "../globs/overlap.ts";
import { outputsOf } from "./files.ts";
import type { TurboTask } from "./graph.ts";

interface Writer extends GlobList {
  task: TurboTask;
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
  const share = overlapTest();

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
  const cwd = task.member.folder;
  return { task, cwd, patterns, turbo: true, roams: cwd === root || patterns.some((glob) => glob.startsWith("../")) };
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
