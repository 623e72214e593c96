// What one run knows of the disk: listings, stamps, hashes, and what git says.
// A listing or a stamp lasts one epoch, which ends whenever anything may have written. A hash lasts as long as its stamp.
import { closeSync, openSync, readlinkSync, readSync, type Stats } from "node:fs";
import path from "node:path";
import { warmUp } from "../../host/mod.ts";
import { createSha256, type Hasher } from "../../host/sha256.ts";
import type { WorkTree } from "../git/work-tree.ts";
import { Globs } from "../glob.ts";
import { entryAt, isInside, locationOf, relativePath, statOf, withLinksResolved } from "../paths.ts";
import { kindOf, Snapshot, STAMP_LENGTH } from "./snapshot.ts";
import { hasLostName } from "./walk.ts";

const MANY_FILES = 1000;

/** The number of the present epoch, or nothing while something runs that may write. */
export type Epochs = () => number | undefined;

export class Files {
  /** The folder of the project or the workspace. */
  readonly root: string;
  /** It is never listed. */
  readonly cacheFolder: string;
  readonly #epochs: Epochs;
  #epoch: number | undefined;
  readonly #answers = new Map<string | object, unknown>();
  /** Where each file that was read in this run is, by its absolute path. */
  readonly #hashed = new Map<string, { snapshot: Snapshot; index: number }>();
  #workTree: Promise<WorkTree> | undefined;

  constructor(root: string, cacheFolder: string, epochs: Epochs) {
    this.root = root;
    this.cacheFolder = cacheFolder;
    this.#epochs = epochs;
  }

  /** For what `epochs` does not know of: a restore, or a wait for another process. */
  endEpoch(): void {
    this.#answers.clear();
  }

  /** The answer to a question about the disk, which is worked out once an epoch. */
  once<T>(question: string | object, answer: () => T): T {
    const epoch = this.#epochs();
    if (epoch === undefined) return answer();
    if (epoch !== this.#epoch) this.endEpoch();
    this.#epoch = epoch;
    if (!this.#answers.has(question)) this.#answers.set(question, answer());
    return this.#answers.get(question) as T;
  }

  /** The files, links and empty folders that match, sorted. */
  find(patterns: string[], cwd: string, isTurbo = false): string[] {
    if (patterns.length === 0) return [];
    return this.once(JSON.stringify([cwd, patterns, isTurbo]), () => fileGlobs(patterns, cwd, isTurbo).find("inputs"));
  }

  async workTree(): Promise<WorkTree> {
    this.#workTree ??= import("../git/work-tree.ts").then(({ WorkTree }) => new WorkTree(this.root, this.cacheFolder));
    const tree = await this.#workTree;
    this.once("rules", () => tree.lookAgain());
    return tree;
  }

  /** The same as `find`, for all in the folder that git does not ignore. */
  notIgnored(folder: string): Promise<string[]> {
    return this.once(folder, async () => (await this.workTree()).list(folder));
  }

  /** With every hash. `earlier` spares reading the files that have kept their stamps. */
  read(names: string[], cwd: string, earlier?: Snapshot): Snapshot {
    return this.once(`${cwd}\0${names.join("\0")}`, () => {
      const snapshot = takeStamps(names, cwd, earlier, true);
      const { hashes } = snapshot;
      for (let index = hashes.indexOf(""); index >= 0; index = hashes.indexOf("", index)) {
        this.hash(snapshot, index, cwd);
      }
      return snapshot;
    });
  }

  /** Fills the hash in, where the snapshot lacks it. */
  hash(snapshot: Snapshot, index: number, cwd: string): string {
    if (snapshot.hashes[index] !== "") return snapshot.hashes[index];
    const file = locate(snapshot.names[index], cwd);
    const known = this.#hashed.get(file);
    const isKnown = known?.snapshot.isSettledAt(known.index) &&
      known.snapshot.hasStampAt(known.index, snapshot.stamps, index);
    const hash = isKnown ? known!.snapshot.hashes[known!.index] : this.#hashEntry(file, snapshot.modeAt(index));
    this.#hashed.set(file, { snapshot, index });
    snapshot.hasNews = true;
    return snapshot.hashes[index] = hash;
  }

  /** With `/`. An absolute target inside the workspace is made relative, so that it is the same in every checkout. */
  readLink(link: string): { target: string; absolute?: true } {
    const target = readlinkSync(link);
    const location = path.isAbsolute(target) && locationOf(path.resolve(target));
    if (!location || !isInside(withLinksResolved(this.root), location)) {
      return { target: target.replaceAll(path.sep, "/") };
    }
    return { target: relativePath(withLinksResolved(path.dirname(link)), location) || ".", absolute: true };
  }

  #hashEntry(file: string, mode: number): string {
    const kind = kindOf(mode);
    if (kind !== "link") return kind === "file" ? hashFile(file, mode) : kind;
    const stats = statOf(file);
    return hashText(JSON.stringify([this.readLink(file), stats?.isFile() && hashFile(file, stats.mode)]));
  }
}

/**
 * Reads no file, and leaves out those that are gone. With `follows`, the stamp of a link takes in that of its file.
 * Gives `earlier` itself where that says the same.
 */
export function takeStamps(given: string[], cwd: string, earlier: Snapshot | undefined, follows: boolean): Snapshot {
  if (given.length > MANY_FILES) warmUp();
  const takenAt = Date.now();
  const names: string[] = [];
  const hashes: string[] = [];
  const stamps = new Float64Array(given.length * STAMP_LENGTH);
  let unchanged = 0;
  for (const name of given) {
    const file = locate(name, cwd);
    const stats = entryAt(file);
    if (!stats && hasLostName(file)) throw new Error(`the name of ${name} is not UTF-8, so it cannot be read`);
    if (!stats) continue;
    const index = names.push(name) - 1;
    writeStamp(stamps, index * STAMP_LENGTH, stats, follows ? file : undefined);
    const before = earlier ? earlier.indexOf(name, index) : -1;
    const isSame = before >= 0 && earlier!.hasStampAt(before, stamps, index) && earlier!.isSettledAt(before);
    hashes.push(isSame ? earlier!.hashes[before] : "");
    if (isSame) unchanged++;
  }
  if (unchanged === names.length && unchanged === earlier?.names.length) return earlier;
  return new Snapshot(names, hashes, stamps.subarray(0, names.length * STAMP_LENGTH), takenAt);
}

function writeStamp(stamps: Float64Array, at: number, stats: Stats, followed: string | undefined): void {
  const { mode } = stats;
  const kind = kindOf(mode);
  stamps[at + 4] = mode;
  // A folder's times change with all that is in it, whether or not that counts.
  if (kind === "folder") return;
  const target = kind === "link" && followed ? statOf(followed) : undefined;
  const file = target?.isFile() ? target : stats;
  stamps[at] = file.size;
  stamps[at + 1] = file.mtimeMs;
  stamps[at + 2] = file === stats ? stats.ctimeMs : Math.max(file.ctimeMs, stats.ctimeMs);
  stamps[at + 3] = file === stats ? stats.ino : file.ino + stats.ino;
}

/** Where `cwd` is a link, the system would take `..` to another folder than the path was made from. */
function locate(file: string, cwd: string): string {
  const second = file[1];
  return second === "." || second === ":" ? path.resolve(cwd, file) : `${cwd}/${file}`;
}

export function fileGlobs(patterns: string[], cwd: string, isTurbo = false): Globs {
  return new Globs(patterns, cwd, { find: "files", dot: true, turbo: isTurbo });
}

export function hashText(text: string): string {
  return createSha256().update(text).digest("base64url");
}

/** Whether a file can be run is part of what it is. Its digest is taken as base64url. */
export function startHash(mode: number): Hasher {
  return createSha256().update(mode & 0o100 ? "x" : "-");
}

export function hashFile(file: string, mode: number): string {
  return feed(startHash(mode), file).digest("base64url");
}

let buffer: Uint8Array | undefined;

export function feed(hash: Hasher, file: string): Hasher {
  buffer ??= new Uint8Array(256 * 1024);
  const fd = openSync(file, "r");
  try {
    for (let size = readSync(fd, buffer); size > 0; size = readSync(fd, buffer)) hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(fd);
  }
  return hash;
}
