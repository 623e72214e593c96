// Records of successful runs, in the project's .xrun folder. docs/freshness.md describes the format.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { statOf } from "../../project/paths.ts";
import { type Dependencies, fromStored, toStored } from "./dependencies.ts";
import { type FileStates, hashText } from "./files.ts";
import type { Recipe } from "./recipe.ts";

const VERSION = 1;

export interface RunRecord {
  recipe: Recipe;
  calls?: Dependencies;
  inputs: FileStates;
  outputs: FileStates;
  /** The run wrote files that it also reads, so only a second run that leaves the same makes the task fresh. */
  unconfirmed?: boolean;
}

/** A file name that is safe on every system, and still tells a person which task it is. */
export function recordName(task: string, identity: unknown): string {
  return `${task.replace(/[^\w-]+/g, "_").slice(0, 40)}-${hashText(JSON.stringify(identity)).slice(0, 12)}`;
}

export function storeFolder(root: string): string {
  return path.join(root, ".xrun");
}

/** Makes the folder, which ignores itself. */
export function openStore(folder: string): void {
  const ignoreFile = path.join(folder, ".gitignore");
  if (statOf(ignoreFile)) return;
  mkdirSync(folder, { recursive: true });
  writeFileSync(ignoreFile, "*\n");
}

/** The record, or the reason why there is none to go by. `cwd` is the task's folder. */
export function readRecord(file: string, cwd: string): RunRecord | string {
  if (!statOf(file)) return "it has no record of a successful run";
  try {
    const { version, recipe, calls, inputs, outputs, unconfirmed } = JSON.parse(readFileSync(file, "utf8"));
    if (version !== VERSION) return "its record is of another version";
    return {
      recipe: { ...recipe },
      calls: calls === undefined ? undefined : fromStored(calls, cwd),
      inputs: toStates(inputs),
      outputs: toStates(outputs),
      unconfirmed: Boolean(unconfirmed),
    };
  } catch {
    return "its record is damaged";
  }
}

export function writeRecord(
  file: string,
  { recipe, calls, inputs, outputs, unconfirmed }: RunRecord,
  cwd: string,
): void {
  const fingerprint = hashText(JSON.stringify([recipe, [...inputs].map(([name, { hash }]) => [name, hash])]));
  const record = {
    version: VERSION,
    fingerprint,
    recipe,
    calls: calls && toStored(calls, cwd),
    inputs: toRows(inputs),
    outputs: toRows(outputs),
    unconfirmed: unconfirmed || undefined,
  };
  writeWhole(file, JSON.stringify(record));
}

/** No reader ever sees half of it. */
export function writeWhole(file: string, text: string): void {
  openStore(path.dirname(file));
  const temporary = `${file}.${process.pid}.tmp`;
  writeFileSync(temporary, text);
  renameSync(temporary, file);
}

export function removeRecord(file: string): void {
  rmSync(file, { force: true, recursive: true });
}

export function toRows(states: FileStates): string[][] {
  return [...states].map(([name, { hash, stamp }]) => [name, hash, stamp]);
}

export function toStates(rows: string[][]): FileStates {
  const states: FileStates = new Map();
  for (const row of rows) states.set(row[0], { hash: row[1], stamp: row[2] });
  return states;
}
