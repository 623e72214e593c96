// The hashes of a task's outputs as they are on this machine, so that a file with the same stamp is not read again.
import { closeSync, openSync, readFileSync, type Stats } from "node:fs";
import { isSettled, stampOf } from "../project/stamps.ts";
import { hashOf, hashSpan } from "./bytes.ts";
import type { LocalStore } from "./local-store.ts";
import { parseJson } from "./manifest.ts";
import type { Target } from "./types.ts";

type Row = [path: string, stamp: string, hash: string];

export class KnownHashes {
  readonly #store: LocalStore;
  readonly #target: Target;
  readonly #file: string;
  readonly #earlier: Map<string, Row>;
  readonly #rows: Row[] = [];
  #hasNews = false;

  constructor(store: LocalStore, target: Target) {
    this.#store = store;
    this.#target = target;
    this.#file = store.stampsFile(hashOf(JSON.stringify([target.root, target.outputs])));
    this.#earlier = new Map(readRows(this.#file).map((row) => [row[0], row]));
  }

  /** Without reading the file. */
  lookUp(file: string, stats: Stats): string | undefined {
    const row = this.#earlier.get(file);
    if (row?.[1] !== stampOf(stats)) return undefined;
    this.#rows.push(row);
    return row[2];
  }

  async read(file: string, stats: Stats): Promise<string> {
    const settled = isSettled(stats);
    const fd = openSync(`${this.#target.root}/${file}`, "r");
    try {
      const hash = await hashSpan({ fd, start: 0, size: stats.size }, this.#target.signal);
      if (settled) this.remember(file, stats, hash);
      return hash;
    } finally {
      closeSync(fd);
    }
  }

  /** The file must have been settled before it was read. */
  remember(file: string, stats: Stats, hash: string): void {
    this.#rows.push([file, stampOf(stats), hash]);
    this.#hasNews = true;
  }

  write(): void {
    if (this.#hasNews) this.#store.writeStamps(this.#file, JSON.stringify(this.#rows));
  }
}

function readRows(file: string): Row[] {
  try {
    const rows = parseJson(readFileSync(file, "utf8"));
    return Array.isArray(rows) ? rows.filter(isRow) : [];
  } catch {
    return [];
  }
}

function isRow(value: unknown): value is Row {
  return Array.isArray(value) && value.length === 3 && value.every((field) => typeof field === "string");
}
