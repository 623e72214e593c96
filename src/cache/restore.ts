// Puts an entry's outputs in place. Every file is unpacked aside and checked before the first output is touched.
import fs from "node:fs";
import path from "node:path";
import { writeNewFile } from "../host/many-files.ts";
import { isWindows } from "../host/mod.ts";
import { createSha256, type Hasher } from "../host/sha256.ts";
import { startHash, takeStamps } from "../project/files/files.ts";
import { kindOf } from "../project/files/snapshot.ts";
import { entryAt, withLinksResolved } from "../project/paths.ts";
import { codeOf } from "../tasks/errors.ts";
import { type Contents, contentsOf } from "./archive.ts";
import { removeQuietly, withFile, writeAll } from "./bytes.ts";
import type { Changes } from "./compare.ts";
import { type Entry, HEADER_BYTES } from "./entry.ts";
import type { LocalStore } from "./local-store.ts";
import { filesOf, type Item, type LinkItem } from "./manifest.ts";
import { foldersAbove, type Outputs, parentOf, permissionsOf } from "./outputs.ts";
import { Damaged, Unusable } from "./unusable.ts";

const WRITES_AT_ONCE = 256;
const BYTES_AT_ONCE = 4 * 1024 * 1024;

/** Where the new files and folders are made. */
interface Stage {
  /** By their paths. */
  places: Map<string, string>;
  /** Those that are in no new folder. A rename of each puts all in place. */
  tops: string[];
}

/** Resolves with the paths that it wrote or deleted. */
export async function restore(entry: Entry, changes: Changes, outputs: Outputs, store: LocalStore): Promise<string[]> {
  const { wanted, unwanted } = changes;
  const stage: Stage = { places: new Map(), tops: [] };
  try {
    prepare(stage, wanted, outputs, store);
    if (wanted.some(({ kind }) => kind === "file")) {
      await withFile(entry.file, ({ fd }) => unpack(entry, fd, stage, outputs.target.signal));
    }
    outputs.target.signal?.throwIfAborted();
    // Nothing waits from here on, so neither a signal nor another task comes in between.
    outputs.files.noteRestore([...unwanted, ...wanted.map((item) => item.path)]);
    const deleted = unwanted.toReversed().filter((file) => remove(outputs.absolute(file)));
    place(stage, wanted, outputs);
    setModes(entry.items, wanted, outputs);
    return [...deleted, ...wanted.map((item) => item.path)];
  } catch (error) {
    for (const top of stage.tops) removeQuietly(stage.places.get(top)!);
    throw error;
  }
}

function prepare({ places, tops }: Stage, wanted: Item[], { snapshot }: Outputs, store: LocalStore): void {
  const isFolderNow = (file: string) => kindOf(snapshot.modeAt(snapshot.indexOf(file))) === "folder";
  let prefix: string | undefined;
  for (const { kind, path } of wanted) {
    if (kind === "link" || (kind === "folder" && isFolderNow(path))) continue;
    const parent = parentOf(path);
    const folder = places.get(parent);
    const place = folder
      ? folder + path.slice(parent.length)
      : `${prefix ??= store.temporaryPath()}-${tops.push(path)}`;
    places.set(path, place);
    if (kind === "folder") fs.mkdirSync(place);
  }
}

async function unpack(entry: Entry, entryFd: number, { places }: Stage, signal?: AbortSignal): Promise<void> {
  const files = filesOf(entry.items);
  const archive = { fd: entryFd, start: HEADER_BYTES, size: entry.archiveBytes };
  const tar = entry.version === 1 ? (await import("./version-1.ts")).openTar(archive, files, signal) : undefined;
  const contents = tar?.contents ?? contentsOf(archive, signal);
  let writes: (Promise<void> | void)[] = [];
  let earlierWrites: Promise<unknown> | undefined;
  let bytesUnderWay = 0;
  try {
    for (const file of files) {
      const place = places.get(file.path);
      const hash = tar ? createSha256() : startHash(file.mode);
      const mode = isWindows ? 0o666 : file.mode;
      const first = file.size === 0 ? new Uint8Array() : contents.take(file.size) ?? await contents.refill(file.size);
      if (first.length < file.size) {
        await writePieces(contents, first, file.size, place && fs.openSync(place, "wx", mode), hash);
      } else if (place) writes.push(writeNewFile(place, first, mode));
      if (!place) continue;
      if (first.length === file.size) hash.update(first);
      if (hash.digest(tar ? "hex" : "base64url") !== file.hash) throw new Damaged();

      bytesUnderWay += first.length;
      if (writes.length < WRITES_AT_ONCE && bytesUnderWay < BYTES_AT_ONCE) continue;
      const waited = earlierWrites;
      earlierWrites = Promise.all(writes);
      earlierWrites.catch(() => {});
      writes = [];
      bytesUnderWay = 0;
      await waited;
    }
    await contents.expectEnd();
    await Promise.all([earlierWrites, ...writes]);
  } catch (error) {
    await Promise.allSettled([earlierWrites, ...writes]);
    throw error;
  } finally {
    tar?.close();
  }
}

async function writePieces(
  contents: Contents,
  first: Uint8Array,
  size: number,
  fd: number | "" | undefined,
  hash: Hasher,
) {
  try {
    for (let piece = first, left = size - first.length;; left -= piece.length) {
      if (typeof fd === "number") {
        hash.update(piece);
        writeAll(fd, piece);
      }
      if (left === 0) return;
      piece = contents.take(left) ?? await contents.refill(left);
    }
  } finally {
    if (typeof fd === "number") fs.closeSync(fd);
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
function setModes(items: Item[], wanted: Item[], outputs: Outputs): void {
  const stampAll = () => takeStamps(items.map((item) => item.path), outputs.target.root, outputs.snapshot, false);
  const stamped = stampAll();
  const wrong = isWindows
    ? []
    : items.filter((item, index) =>
      item.kind !== "link" && permissionsOf(stamped.modeAt(stamped.indexOf(item.path, index))) !== item.mode
    );
  for (const item of wrong.reverse()) if (item.kind !== "link") fs.chmodSync(outputs.absolute(item.path), item.mode);
  for (const item of wanted) if (!item.written) outputs.disown(item.path);
  outputs.noteRestored(items, wrong.length > 0 ? stampAll() : stamped);
}
