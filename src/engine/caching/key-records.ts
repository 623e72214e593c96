// What a task's key was last made of. It spares reading files that have kept their stamps, and explains a miss.
// No hit rests on it, so one that is missing or damaged costs only time.
import { readFileSync } from "node:fs";
import path from "node:path";
import { type Dependencies, fromStored, toStored } from "../freshness/dependencies.ts";
import type { FileStates } from "../freshness/files.ts";
import { namesOf } from "../freshness/names.ts";
import type { Plan, Recipe } from "../freshness/recipe.ts";
import { openStore, storeFolder, toRows, toStates, writeWhole } from "../freshness/records.ts";
import { workspaceRootOf } from "../freshness/round.ts";

const VERSION = 1;

export interface KeyRecord {
  key: string;
  recipe: Recipe;
  calls?: Dependencies;
  inputs: FileStates;
  /** Hashes, by the names of the files, the variables and the needs. */
  shared: Record<string, string>;
  variables: Record<string, string>;
  needs: Record<string, string>;
}

export interface KeyFiles {
  record: string;
  lock: string;
}

/** In the workspace's root, so that no member gets a folder of xrun's. */
export function keyFilesOf({ task, scope }: Pick<Plan, "task" | "scope">): KeyFiles {
  const root = workspaceRootOf(scope.project);
  const { record, lock } = namesOf(task, scope, root);
  const folder = path.join(storeFolder(root), "keys");
  return { record: path.join(folder, record), lock: path.join(folder, lock) };
}

export function readKeyRecord(file: string, cwd: string): KeyRecord | undefined {
  try {
    const { version, key, recipe, calls, inputs, shared, variables, needs } = JSON.parse(readFileSync(file, "utf8"));
    if (version !== VERSION) return undefined;
    return {
      key,
      recipe: { ...recipe },
      calls: calls === undefined ? undefined : fromStored(calls, cwd),
      inputs: toStates(inputs),
      shared: { ...shared },
      variables: { ...variables },
      needs: { ...needs },
    };
  } catch {
    return undefined;
  }
}

export function writeKeyRecord(file: string, record: KeyRecord, cwd: string): void {
  const calls = record.calls && toStored(record.calls, cwd);
  try {
    openStore(path.dirname(path.dirname(file)));
    writeWhole(file, JSON.stringify({ version: VERSION, ...record, calls, inputs: toRows(record.inputs) }));
  } catch {
    // The files are read again next time.
  }
}
