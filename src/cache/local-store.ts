// The cache's folder. A file is made in tmp/ and then renamed, so that no reader ever sees half of one.
import { existsSync, mkdirSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { list, statOf } from "../project/paths.ts";
import { codeOf } from "../tasks/errors.ts";
import { removeQuietly } from "./bytes.ts";

/** The folder may be one that holds other things too, so only these names are ever deleted. */
const KEPT_NAME = /^[0-9a-f]+\.entry$/;
const TEMPORARY_NAME = /^xrun-(\d+)-[0-9a-f-]{36}(-\d+)?$/;

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

export class LocalStore {
  readonly folder: string;
  #hasWritten = false;

  constructor(folder: string) {
    this.folder = folder;
  }

  /** It need not exist. */
  fileOf(key: string): string {
    return `${this.folder}${path.sep}entries${path.sep}${key}.entry`;
  }

  /** Moves a finished file in, and returns its new path. */
  put(key: string, file: string): string {
    this.#makeFolder("entries");
    renameSync(file, this.fileOf(key));
    return this.fileOf(key);
  }

  remove(key: string): void {
    removeQuietly(this.fileOf(key));
  }

  markUsed(key: string): void {
    try {
      const now = Date.now() / 1000;
      utimesSync(this.fileOf(key), now, now);
    } catch {
      // Another run has dropped it, or the folder is read-only.
    }
  }

  /** A path that nothing has yet. `-` and a number may be added to it. */
  temporaryPath(): string {
    this.#hasWritten = true;
    return path.join(this.#makeFolder("tmp"), `xrun-${process.pid}-${crypto.randomUUID()}`);
  }

  /** Drops what killed runs left, and the least recently used entries. A run that only read has nothing to do. */
  trim(maxBytes: number): void {
    if (!this.#hasWritten) return;
    for (const { file, usedAt } of this.#filesIn("tmp", TEMPORARY_NAME)) {
      if (isAbandoned(path.basename(file), Date.now() - usedAt)) removeQuietly(file);
    }
    const files = this.#filesIn("entries", KEPT_NAME);
    let total = 0;
    for (const { file, size } of files.sort((a, b) => b.usedAt - a.usedAt)) {
      // An entry that could never fit does not push the others out.
      if (size <= maxBytes) total += size;
      if (size > maxBytes || total > maxBytes) removeQuietly(file);
    }
  }

  #filesIn(name: string, pattern: RegExp): { file: string; size: number; usedAt: number }[] {
    const folder = path.join(this.folder, name);
    return list(folder).filter((each) => pattern.test(each)).flatMap((each) => {
      const file = path.join(folder, each);
      const stats = statOf(file);
      return stats ? { file, size: stats.size, usedAt: stats.mtimeMs } : [];
    });
  }

  /** Checked each time, since a task may delete the folder, as `git clean` would. */
  #makeFolder(name: string): string {
    const folder = path.join(this.folder, name);
    if (!existsSync(folder)) {
      mkdirSync(folder, { recursive: true });
      writeFileSync(path.join(folder, ".gitignore"), "*\n");
    }
    return folder;
  }
}

/** A run in another container has an id that means nothing here, which is why age counts too. */
function isAbandoned(name: string, age: number): boolean {
  if (age < MINUTE) return false;
  try {
    process.kill(Number(TEMPORARY_NAME.exec(name)?.[1]), 0);
  } catch (error) {
    if (codeOf(error) === "ESRCH") return true;
  }
  return age > DAY;
}
