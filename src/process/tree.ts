// Which processes belong to a command.
import { environmentOf, type ProcessRow, type ProcessTable } from "./table.ts";
import type { WindowsTree } from "./windows/trees.ts";

export interface Tree {
  /** Its live first processes. */
  roots(table: ProcessTable): number[];
  /** The process group that it has to itself. Without one, it is in xrun's. */
  group?: number;
  /** Text in the environment of its processes, by which orphans are still found. */
  marker?: string;
  /** What stands for all of that on Windows. */
  onWindows?: WindowsTree[];
  /** Further members, which have no marker to be found by. */
  orphans?(table: ProcessTable): number[];
}

/** Follows a tree from one reading of the table to the next, so that a process stays known when its parent is gone. */
export class TreeMembers {
  readonly #tree: Tree;
  /** The start time of each member so far, since an id can be used again. */
  readonly #known = new Map<number, number>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** Parents come before their children. */
  find(table: ProcessTable): ProcessRow[] {
    const xrunStarted = table.get(process.pid)?.started ?? 0;
    const named = [...this.#tree.roots(table), ...this.#tree.orphans?.(table) ?? []];
    const found = new Set(named.flatMap((pid) => table.get(pid) ?? []));
    for (const row of table.values()) {
      if (row.pid !== process.pid && row.started >= xrunStarted && this.#belongs(row)) found.add(row);
    }
    const withDescendants = addDescendants(found, table);
    const tops = [...withDescendants].filter((row) => !withDescendants.has(table.get(row.parent)!));
    const members = [...addDescendants(new Set(tops), table)];
    for (const { pid, started } of members) this.#known.set(pid, started);
    return members;
  }

  #belongs(row: ProcessRow): boolean {
    const { group, marker } = this.#tree;
    if (row.group === group || this.#known.get(row.pid) === row.started) return true;
    return marker !== undefined && environmentOf(row.pid).includes(marker);
  }
}

function addDescendants(rows: Set<ProcessRow>, table: ProcessTable): Set<ProcessRow> {
  for (const { pid } of rows) {
    for (const row of table.values()) if (row.parent === pid) rows.add(row);
  }
  return rows;
}

/**
 * Orphans in xrun's own group that have dropped their marker, as `env -i` does, and that came after `firstPid`.
 * They can only be told from another program's where xrun leads the group, as it does when it is typed at a prompt.
 */
export function unmarkedOrphans(table: ProcessTable, firstPid: number, markerPrefix: string): number[] {
  const xrun = table.get(process.pid);
  if (xrun?.group !== process.pid) return [];
  const isOrphan = (row: ProcessRow) => row.parent !== xrun.parent && table.get(row.parent)?.group !== xrun.group;
  return [...table.values()]
    .filter((row) => row.group === xrun.group && row.pid > firstPid && isOrphan(row))
    .map((row) => row.pid)
    .filter((pid) => !environmentOf(pid).includes(markerPrefix));
}
