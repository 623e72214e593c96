// What one run knows of the disk: listings, stamps, hashes, and what git says.
// A listing or a stamp lasts one epoch, which ends whenever anything may have written. A hash lasts as long as its stamp.
import { closeSync, openSync, readlinkSync, readSync } from "node:fs";
import path from "node:path";
import { stampInBulk } from "../../host/many-files.ts";
import { warmUp } from "../../host/mod.ts";
import { createSha256, type Hasher } from "../../host/sha256.ts";
import type { WorkTree } from "../git/work-tree.ts";
import { Globs } from "../glob.ts";
import { entryAt, isInside, locationOf, relativePath, statOf, withLinksResolved } from "../paths.ts";
import { isFileAt, kindOf, Snapshot, STAMP_LENGTH } from "./snapshot.ts";
import { hasLostName } from "./walk.ts";

const MANY_FILES = 1000;

/** The answers of the present epoch. All the workspaces of a run share it, since each may read the others' files. */
export class Epoch {
  readonly #number: () => number | undefined;
  #last: number | undefined;
  readonly #answers = new Map<string | object, { answer: unknown; restsOn?: RegExp }>();

  /** `number` changes whenever something may have written, and gives nothing while that runs. */
  constructor(number: () => number | undefined) {
    this.#number = number;
  }

  /** For a wait for another process, which the number does not tell of. */
  end(): void {
    this.#answers.clear();
  }

  /** A link may lead to a restored file from anywhere, so only an answer that names what it rests on can stay. */
  noteRestore(paths: string[]): void {
    for (const [question, { restsOn }] of this.#answers) {
      if (!restsOn || paths.some((file) => restsOn.test(file))) this.#answers.delete(question);
    }
  }

  /** The answer to a question about the disk, which is worked out once an epoch. */
  once<T>(question: string | object, find: () => T, restsOn?: RegExp): T {
    const number = this.#number();
    if (number === undefined) return find();
    if (number !== this.#last) this.end();
    this.#last = number;
    if (!this.#answers.has(question)) this.#answers.set(question, { answer: find(), restsOn });
    return this.#answers.get(question)!.answer as T;
  }
}

export class Files {
  /** The folder of the project or the workspace. */
  readonly root: string;
  /** It is never listed. */
  readonly cacheFolder: string;
  readonly epoch: Epoch;
  /** Where each file that was read in this run is, by its absolute path. */
  readonly #hashed = new Map<string, { snapshot: Snapshot; index: number }>();
  #workTree: Promise<WorkTree> | undefined;

  constructor(root: string, cacheFolder: string, epoch: Epoch) {
    this.root = root;
    this.cacheFolder = cacheFolder;
    this.epoch = epoch;
  }

  /** The files, links and empty folders that match, sorted. */
  find(patterns: string[], cwd: string, isTurbo = false): string[] {
    if (patterns.length === 0) return [];
    return this.epoch.once(
      JSON.stringify([cwd, patterns, isTurbo]),
      () => fileGlobs(patterns, cwd, isTurbo).find("inputs"),
    );
  }

  async workTree(): Promise<WorkTree> {
    this.#workTree ??= import("../git/work-tree.ts").then(({ WorkTree }) => new WorkTree(this.root, this.cacheFolder));
    const tree = await this.#workTree;
    this.epoch.once(tree, () => tree.lookAgain(), /\.gitignore$/);
    return tree;
  }

  /** The same as `find`, for all in the folder that git does not ignore. */
  notIgnored(folder: string): Promise<string[]> {
    return this.epoch.once(`${this.root}\0${folder}`, async () => (await this.workTree()).list(folder));
  }

  /** With every hash. One list of names is for one `cwd`. `earlier` spares reading the files that have kept their stamps. */
  read(names: string[], cwd: string, earlier?: Snapshot): Snapshot {
    return this.epoch.once(names, () => {
      const snapshot = takeStamps(names, cwd, earlier, true);
      if (snapshot !== earlier) snapshot.names.forEach((_, index) => this.hash(snapshot, index, cwd));
      return snapshot;
    });
  }

  /** Fills the hash in, where the snapshot lacks it. */
  hash(snapshot: Snapshot, index: number, cwd: string): string {
    if (snapshot.hashes[index] !== "") return snapshot.hashes[index];
    const file = locate(snapshot.names[index], cwd);
    const known = this.#hashed.get(file);
    const hash = known?.snapshot.hashByStamp(known.snapshot.names[known.index], snapshot.stamps, index, known.index) ??
      this.#hashEntry(file, snapshot.modeAt(index));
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
export function takeStamps(names: string[], cwd: string, earlier: Snapshot | undefined, follows: boolean): Snapshot {
  if (names.length > MANY_FILES) warmUp();
  const takenAt = Date.now();
  const stamps = new Float64Array(names.length * STAMP_LENGTH);
  stampInBulk(cwd, names, stamps);
  let gone: Set<string> | undefined;
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    const isStamped = isFileAt(stamps, index) && name[1] !== ".";
    if (!isStamped && !writeStamp(stamps, index * STAMP_LENGTH, name, cwd, follows)) (gone ??= new Set()).add(name);
  }
  if (earlier?.isStillTrue(names, stamps)) return earlier;
  const hashes = names.map((name, index) => earlier?.hashByStamp(name, stamps, index) ?? "");
  const snapshot = new Snapshot(names, hashes, stamps, takenAt);
  return gone ? snapshot.filter((name) => !gone.has(name)) : snapshot;
}

/** False where nothing is there. */
function writeStamp(stamps: Float64Array, at: number, name: string, cwd: string, follows: boolean): boolean {
  const file = locate(name, cwd);
  const own = entryAt(file);
  if (!own && hasLostName(file)) throw new Error(`the name of ${name} is not UTF-8, so it cannot be read`);
  if (!own) return false;
  const kind = kindOf(own.mode);
  stamps[at + 4] = own.mode;
  // A folder's times change with all that is in it, whether or not that counts.
  if (kind === "folder") {
    stamps.fill(0, at, at + 4);
    return true;
  }
  const target = follows && kind === "link" ? statOf(file) : undefined;
  const followed = target?.isFile() ? target : undefined;
  stamps[at] = (followed ?? own).size;
  stamps[at + 1] = (followed ?? own).mtimeMs;
  stamps[at + 2] = followed ? Math.max(followed.ctimeMs, own.ctimeMs) : own.ctimeMs;
  stamps[at + 3] = followed ? followed.ino + own.ino : own.ino;
  return true;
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
