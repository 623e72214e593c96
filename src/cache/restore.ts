// Puts an entry's outputs in place. Every file is unpacked aside and checked before the first output is touched.
import fs from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { takeStamps } from "../project/files/files.ts";
import { entryAt, withLinksResolved } from "../project/paths.ts";
import { codeOf } from "../tasks/errors.ts";
import { removeQuietly, withFile } from "./bytes.ts";
import type { Changes } from "./compare.ts";
import type { Entry } from "./entry.ts";
import type { LocalStore } from "./local-store.ts";
import type { Item, LinkItem } from "./manifest.ts";
import { foldersAbove, type Outputs, parentOf, permissionsOf } from "./outputs.ts";
import { Unusable } from "./unusable.ts";
import { unpack } from "./unpack.ts";

/** Where the new files and folders are made. */
interface Stage {
  /** By their paths. */
  places: Map<string, string>;
  /** Those that are in no new folder. A rename of each puts all in place. */
  tops: string[];
}

/** Resolves with the paths that it wrote or deleted. */
export async function restore(
  entry: Entry & { file: string },
  changes: Changes,
  outputs: Outputs,
  store: LocalStore,
): Promise<string[]> {
  const { wanted, unwanted } = changes;
  const stage: Stage = { places: new Map(), tops: [] };
  try {
    prepare(stage, wanted, outputs, store);
    if (wanted.some(({ kind }) => kind === "file")) {
      await withFile(entry.file, ({ fd }) => unpack(entry, fd, stage.places, outputs.target.signal));
    }
    outputs.target.signal?.throwIfAborted();
    // Nothing waits from here on, so neither a signal nor another task comes in between.
    outputs.files.epoch.noteRestore([...unwanted, ...wanted.map((item) => item.path)]);
    const deleted = unwanted.toReversed().filter((file) => remove(outputs.absolute(file)));
    place(stage, wanted, outputs);
    setModes(entry.items, outputs);
    return [...deleted, ...wanted.map((item) => item.path)];
  } catch (error) {
    for (const top of stage.tops) removeQuietly(stage.places.get(top)!);
    throw error;
  }
}

function prepare({ places, tops }: Stage, wanted: Item[], { snapshot }: Outputs, store: LocalStore): void {
  let prefix: string | undefined;
  for (const { kind, path } of wanted) {
    if (kind === "link" || (kind === "folder" && snapshot.isFolder(path))) continue;
    const parent = parentOf(path);
    const folder = places.get(parent);
    const place = folder
      ? folder + path.slice(parent.length)
      : `${prefix ??= store.temporaryPath()}-${tops.push(path)}`;
    places.set(path, place);
    if (kind === "folder") fs.mkdirSync(place);
  }
}

/** A folder stays if it holds anything that is excluded. */
function remove(file: string): boolean {
  try {
    if (entryAt(file)?.isDirectory()) fs.rmdirSync(file);
    else fs.unlinkSync(file);
    return true;
  } catch (error) {
    if (["ENOENT", "ENOTEMPTY", "EEXIST"].includes(codeOf(error) ?? "")) return false;
    throw error;
  }
}

function place({ places, tops }: Stage, wanted: Item[], outputs: Outputs): void {
  const links = wanted.filter((item) => item.kind === "link");
  const isTop = new Set(tops);
  const above = foldersAbove([...tops, ...links.map((link) => link.path)]);
  for (const file of new Set([...above, ...tops].sort())) {
    if (isTop.has(file)) move(places.get(file)!, outputs.absolute(file));
    else makeFolder(file, outputs);
  }
  // Links come last. Where letter case does not count, one could otherwise stand in for a folder of the entry.
  for (const link of links) makeLink(link, outputs.absolute(link.path));
}

function makeFolder(folder: string, outputs: Outputs): void {
  const absolute = outputs.absolute(folder);
  // Another task may be making it too.
  if (!entryAt(absolute)) fs.mkdirSync(absolute, { recursive: true });
  if (!entryAt(absolute)?.isDirectory()) {
    throw new Unusable(`${folder} is a link or a file, and nothing is restored through one`);
  }
}

function makeLink({ target, absolute }: LinkItem, link: string): void {
  if (entryAt(link)) fs.unlinkSync(link);
  fs.symlinkSync(absolute ? path.resolve(withLinksResolved(path.dirname(link)), target) : target, link);
}

/** A rename replaces a link, where a write would follow it. */
function move(staged: string, destination: string): void {
  try {
    fs.renameSync(staged, destination);
  } catch (error) {
    if (codeOf(error) !== "EXDEV") throw error;
    // The cache is on another file system.
    const beside = path.join(path.dirname(destination), `.xrun-${crypto.randomUUID()}.tmp`);
    try {
      fs.cpSync(staged, beside, { recursive: true });
      fs.renameSync(beside, destination);
    } finally {
      removeQuietly(beside);
      removeQuietly(staged);
    }
  }
}

/** The umask has had its say in the modes so far. Also notes the stamps, by which the task's own files are known. */
function setModes(items: Item[], outputs: Outputs): void {
  const stampAll = () => takeStamps(items.map((item) => item.path), outputs.target.root, outputs.snapshot, false);
  const stamped = stampAll();
  const wrong = isWindows
    ? []
    : items.filter((item, index) =>
      item.kind !== "link" && permissionsOf(stamped.modeAt(stamped.indexOf(item.path, index))) !== item.mode
    );
  for (const item of wrong.reverse()) if (item.kind !== "link") fs.chmodSync(outputs.absolute(item.path), item.mode);
  outputs.snapshot = wrong.length > 0 ? stampAll() : stamped;
}
