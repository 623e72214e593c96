// Puts an entry's outputs in place. Every file is unpacked aside and checked before the first output is touched.
import fs from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { codeOf } from "../tasks/errors.ts";
import { checkPaths } from "./bounds.ts";
import { removeQuietly } from "./bytes.ts";
import type { Differences } from "./compare.ts";
import type { Entry } from "./entry.ts";
import type { LocalStore } from "./local-store.ts";
import { type FileItem, filesOf, type Item } from "./manifest.ts";
import { foldersAbove, type Outputs } from "./outputs.ts";
import type { RestoreRequest } from "./types.ts";
import { Unusable } from "./unusable.ts";

export interface Restoring extends Pick<RestoreRequest, "isTracked" | "signal"> {
  outputs: Outputs;
  store: LocalStore;
}

let archives: Promise<typeof import("./archive.ts")> | undefined;

/** Resolves with the paths that it wrote or deleted. */
export async function restore(entry: Entry, differences: Differences, restoring: Restoring): Promise<string[]> {
  const { outputs, store, signal } = restoring;
  const { wanted } = differences;
  checkPaths(wanted, entry.manifest.items, outputs);
  await checkTrackedFiles(differences, restoring);
  const unwanted = await findUnwanted(differences, restoring);

  const files = filesOf(wanted);
  const prefix = files.length > 0 ? store.temporaryPath() : "";
  const places = new Map(files.map((file, index) => [file, `${prefix}-${index}`]));
  try {
    if (files.length > 0) {
      archives ??= import("./archive.ts");
      const { unpack } = await archives;
      await unpack(entry.archive, filesOf(entry.manifest.items), places, signal);
    }
    signal?.throwIfAborted();
    // Nothing waits from here on, so neither a signal nor another task comes in between.
    const deleted = unwanted.reverse().filter((file) => remove(outputs.absolute(file), differences.found.get(file)!));
    place(wanted, places, outputs);
    return [...deleted, ...wanted.map((item) => item.path)];
  } catch (error) {
    for (const staged of places.values()) removeQuietly(staged);
    throw error;
  }
}

/** A tracked file that the task did not write is someone's work, which merely lies among the outputs. */
async function checkTrackedFiles({ wanted }: Differences, { outputs, isTracked }: Restoring): Promise<void> {
  for (const item of wanted) {
    if (item.kind !== "folder" && !item.written && await isTracked(outputs.absolute(item.path))) {
      throw new Unusable(`${item.path} changed, which git tracks and the task did not write`);
    }
  }
}

/** The extra files that git does not track, and what stands in the way of another kind of thing. Sorted. */
async function findUnwanted({ found, wanted, extra }: Differences, restoring: Restoring): Promise<string[]> {
  const isKept = async (file: string) =>
    !found.get(file)!.isDirectory() && await restoring.isTracked(restoring.outputs.absolute(file));

  const unwanted: string[] = [];
  for (const file of extra) {
    if (!await isKept(file)) unwanted.push(file);
  }
  for (const item of wanted) {
    const stats = found.get(item.path);
    if (!stats || stats.isDirectory() === (item.kind === "folder")) continue;
    if (await isKept(item.path)) throw new Unusable(`${item.path} is in the way, and git tracks it`);
    unwanted.push(item.path);
  }
  return unwanted.sort();
}

/** A folder stays if it holds anything that is excluded or tracked. */
function remove(file: string, stats: fs.Stats): boolean {
  try {
    if (stats.isDirectory()) fs.rmdirSync(file);
    else fs.unlinkSync(file);
    return true;
  } catch (error) {
    if (["ENOENT", "ENOTEMPTY", "EEXIST"].includes(codeOf(error) ?? "")) return false;
    throw error;
  }
}

function place(wanted: Item[], places: Map<FileItem, string>, outputs: Outputs): void {
  const folders = wanted.filter((item) => item.kind === "folder");
  const needed = new Set(folders.map((folder) => folder.path));
  for (const item of wanted) {
    for (const folder of foldersAbove(item.path)) needed.add(folder);
  }
  for (const folder of [...needed].sort()) makeFolder(folder, outputs);
  for (const [file, staged] of places) moveFile(staged, outputs.absolute(file.path));

  // Links come last. Where letter case does not count, one could otherwise stand in for a folder of the entry.
  for (const link of wanted.filter((item) => item.kind === "link")) {
    const absolute = outputs.absolute(link.path);
    if (fs.lstatSync(absolute, { throwIfNoEntry: false })) fs.unlinkSync(absolute);
    fs.symlinkSync(link.target, absolute);
  }
  if (isWindows) return;
  for (const folder of folders.reverse()) fs.chmodSync(outputs.absolute(folder.path), folder.mode);
}

function makeFolder(folder: string, outputs: Outputs): void {
  const absolute = outputs.absolute(folder);
  try {
    fs.mkdirSync(absolute);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    if (!fs.lstatSync(absolute).isDirectory()) {
      throw new Unusable(`${folder} is a link or a file, and nothing is restored through one`);
    }
  }
}

/** A rename replaces a link, where a write would follow it. */
function moveFile(staged: string, file: string): void {
  try {
    fs.renameSync(staged, file);
  } catch (error) {
    if (codeOf(error) !== "EXDEV") throw error;
    // The cache is on another file system.
    const beside = path.join(path.dirname(file), `.xrun-${crypto.randomUUID()}.tmp`);
    try {
      fs.copyFileSync(staged, beside, fs.constants.COPYFILE_EXCL);
      fs.renameSync(beside, file);
    } finally {
      removeQuietly(beside);
      removeQuietly(staged);
    }
  }
}
