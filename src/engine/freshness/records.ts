// Records of successful runs, in the project's .xrun folder. docs/freshness.md describes the format.
import { mkdirSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { statOf } from "../../project/paths.ts";
import { codeOf } from "../../tasks/errors.ts";
import { sleep } from "../abort.ts";
import { type FileStates, hashText } from "./files.ts";
import type { Recipe } from "./recipe.ts";

const VERSION = 1;
const HEARTBEAT = 5000;
/** A lock that has not been touched for this long is taken over, whatever process has its id by now. */
const ABANDONED = 60_000;

export interface RunRecord {
  recipe: Recipe;
  inputs: FileStates;
  outputs: FileStates;
}

/** A file name that is safe on every system, and still tells a person which task it is. */
export function recordName(task: string, identity: unknown): string {
  return `${task.replace(/[^\w-]+/g, "_").slice(0, 40)}-${hashText(JSON.stringify(identity)).slice(0, 12)}`;
}

export function openStore(root: string): string {
  const folder = path.join(root, ".xrun");
  mkdirSync(folder, { recursive: true });
  if (!statOf(path.join(folder, ".gitignore"))) writeFileSync(path.join(folder, ".gitignore"), "*\n");
  return folder;
}

/** The record, or the reason why there is none to go by. */
export function readRecord(file: string): RunRecord | string {
  if (!statOf(file)) return "it has no record of a successful run";
  try {
    const { version, recipe, inputs, outputs } = JSON.parse(readFileSync(file, "utf8"));
    if (version !== VERSION) return "its record is of another version";
    const toStates = (rows: string[][]): FileStates =>
      new Map(rows.map(([name, hash, stamp]) => [name, { hash, stamp }]));
    return { recipe: { ...recipe }, inputs: toStates(inputs), outputs: toStates(outputs) };
  } catch {
    return "its record is damaged";
  }
}

export function writeRecord(file: string, { recipe, inputs, outputs }: RunRecord): void {
  const toRows = (states: FileStates) => [...states].map(([name, { hash, stamp }]) => [name, hash, stamp]);
  const fingerprint = hashText(JSON.stringify([recipe, [...inputs].map(([name, { hash }]) => [name, hash])]));
  const temporary = `${file}.${process.pid}.tmp`;
  writeFileSync(
    temporary,
    JSON.stringify({ version: VERSION, fingerprint, recipe, inputs: toRows(inputs), outputs: toRows(outputs) }),
  );
  renameSync(temporary, file);
}

export function removeRecord(file: string): void {
  rmSync(file, { force: true, recursive: true });
}

/** Resolves with a function that unlocks, or with nothing where the signal aborts first. */
export async function lock(file: string, signal: AbortSignal, onWait: () => void): Promise<(() => void) | undefined> {
  for (let attempt = 0; !signal.aborted; attempt++) {
    try {
      writeFileSync(file, String(process.pid), { flag: "wx" });
      const heartbeat = setInterval(() => touch(file), HEARTBEAT).unref();
      return () => {
        clearInterval(heartbeat);
        removeRecord(file);
      };
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
    if (isAbandoned(file)) removeRecord(file);
    else {
      if (attempt === 0) onWait();
      await sleep(25, signal);
    }
  }
}

function isAbandoned(file: string): boolean {
  const age = Date.now() - (statOf(file)?.mtimeMs ?? Date.now());
  try {
    const pid = Number(readFileSync(file, "latin1"));
    // For a moment after it is made, a lock is empty.
    if (!(pid > 0)) return age > 1000;
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== "EPERM") return codeOf(error) !== "ENOENT";
  }
  return age > ABANDONED;
}

function touch(file: string): void {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {
    // The task has deleted the folder, as `git clean` would.
  }
}
