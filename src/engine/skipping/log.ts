// The one file in which a workspace notes what its tasks last did. docs/cache-format.md describes its lines.
// Runs only append to it, and none ever waits for another.
import fs from "node:fs";
import path from "node:path";
import { createSha256 } from "../../host/sha256.ts";
import { statOf } from "../../project/paths.ts";
import { identityOf } from "../../project/stamps.ts";
import { codeOf } from "../../tasks/errors.ts";

const VERSION = "1";
const SUM_LENGTH = 16;
/** After the sum come the version, the verb, the name, and JSON. */
const LINE = new RegExp(`^.{${SUM_LENGTH}} ${VERSION} (\\S+) (\\S+) ?`);
const UNFINISHED_RECORD = new RegExp(`^.{${SUM_LENGTH}} ${VERSION} (done|again)`);
const NEWLINE = 10;
/** Every run reads it all, so past this size it forgets the tasks that ran longest ago. */
const MOST_BYTES = 32 * 1024 * 1024;
const MOST_WASTE = 1.4;
const LEAST_WORTH_COMPACTING = 64 * 1024;

/** The last word on one task. A later word is another object. */
export interface Entry {
  /** Empty where it has never succeeded. */
  json: string;
  sum: string;
  state: "done" | "began" | "damaged";
}

export class Log {
  readonly folder: string;
  /** Some of it could not be read, so a task that it does not name may have been in it. */
  isDamaged = false;
  readonly #file: string;
  /** The latest comes last. */
  readonly #entries = new Map<string, Entry>();
  readonly #asked = new Set<string>();
  #identity: string | undefined;
  #bytesRead = 0;
  #hasWritten = false;

  constructor(folder: string) {
    this.folder = folder;
    this.#file = path.join(folder, "state.log");
  }

  get(name: string): Entry | undefined {
    this.#asked.add(name);
    return this.#entries.get(name);
  }

  /** Reads what other runs have written since. */
  catchUp(): void {
    const stats = statOf(this.#file);
    if (stats && identityOf(stats) === this.#identity && stats.size === this.#bytesRead) return;
    try {
      if (stats) this.#readTail();
      else this.#startOver(undefined);
    } catch {
      this.#noteDamage();
    }
  }

  /** From here until `succeed`, no earlier success stands. Throws where that cannot be made sure of. */
  begin(name: string): void {
    try {
      this.#append(`began ${name}`);
    } catch {
      fs.rmSync(this.#file, { force: true, recursive: true });
      this.#startOver(undefined);
    }
  }

  /** Throws where it cannot be written. */
  succeed(name: string, record: object): void {
    this.#append(`done ${name} ${JSON.stringify(record)}`);
  }

  /** For a run that holds no lock. It counts only if `entry` is still the last word. */
  refresh(name: string, entry: Entry | undefined, record: object): void {
    this.#append(`again:${entry?.sum ?? ""} ${name} ${JSON.stringify(record)}`);
  }

  /** Drops the lines that no longer count, once they are a good part of the file. */
  compact(): void {
    if (!this.#hasWritten) return;
    const keptBytes = this.#kept().reduce((sum, [name, { json }]) => sum + name.length + json.length, 0);
    if (!this.isDamaged && this.#bytesRead < MOST_WASTE * keptBytes + LEAST_WORTH_COMPACTING) return;
    const staged = path.join(this.#compaction, crypto.randomUUID());
    try {
      fs.mkdirSync(this.#compaction);
      // Whoever appends from here on removes this file, so that the rename fails.
      const fd = fs.openSync(staged, "wx");
      try {
        this.catchUp();
        fs.writeFileSync(fd, this.#kept().flatMap(([name, entry]) => linesOf(name, entry)).join(""));
      } finally {
        fs.closeSync(fd);
      }
      fs.renameSync(staged, this.#file);
    } catch (error) {
      if (codeOf(error) === "EEXIST") return;
    }
    this.#endCompaction();
  }

  /** The lock of a compaction, which holds the new file. */
  get #compaction(): string {
    return `${this.#file}.compacting`;
  }

  #endCompaction(): void {
    try {
      if (statOf(this.#compaction)) fs.rmSync(this.#compaction, { force: true, recursive: true });
    } catch {
      // A later compaction has just begun, and reads what was appended.
    }
  }

  #kept(): [string, Entry][] {
    let room = MOST_BYTES;
    const fits = ([name, { json }]: [string, Entry]) => (room -= json.length) > 0 || this.#asked.has(name);
    return [...this.#entries].reverse().filter(fits).reverse();
  }

  #append(text: string): void {
    const line = lineOf(text);
    const bytes = Buffer.from(line);
    const fd = this.#openToAppend();
    try {
      if (fs.writeSync(fd, bytes) < bytes.length) throw new Error("the disk is full");
      this.#hasWritten = true;
      this.#endCompaction();
      const stats = statOf(this.#file);
      // A compaction has put another file in its place, which may lack the line.
      if (stats?.ino !== fs.fstatSync(fd).ino) return this.#append(text);
      if (identityOf(stats) !== this.#identity || stats.size !== this.#bytesRead + bytes.length) return this.catchUp();
      this.#bytesRead = stats.size;
      this.#apply(line.slice(0, -1));
    } finally {
      fs.closeSync(fd);
    }
  }

  #openToAppend(): number {
    if (this.#identity === undefined) openStore(this.folder);
    try {
      return fs.openSync(this.#file, "a");
    } catch {
      // A task has deleted the folder, or something else is in the file's place.
      openStore(this.folder);
      if (statOf(this.#file)?.isDirectory()) fs.rmSync(this.#file, { force: true, recursive: true });
      return fs.openSync(this.#file, "a");
    }
  }

  #readTail(): void {
    const fd = fs.openSync(this.#file, "r");
    try {
      const stats = fs.fstatSync(fd);
      if (identityOf(stats) !== this.#identity || stats.size < this.#bytesRead) this.#startOver(identityOf(stats));
      const buffer = Buffer.allocUnsafe(stats.size - this.#bytesRead);
      const tail = buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, this.#bytesRead));
      let start = 0;
      for (let end = tail.indexOf(NEWLINE); end >= 0; end = tail.indexOf(NEWLINE, start)) {
        this.#read(tail.subarray(start, end));
        start = end + 1;
      }
      this.#bytesRead += start;
      // Another run may be in the middle of a record. Anything else may have been a "began".
      if (start < tail.length && !UNFINISHED_RECORD.test(tail.toString("utf8", start, start + 64))) this.#noteDamage();
    } finally {
      fs.closeSync(fd);
    }
  }

  #startOver(identity: string | undefined): void {
    this.#entries.clear();
    this.#identity = identity;
    this.#bytesRead = 0;
    this.isDamaged = false;
  }

  #read(bytes: Buffer): void {
    const line = bytes.toString();
    if (line.startsWith(sumOf(bytes.subarray(SUM_LENGTH + 1))) && LINE.test(line)) this.#apply(line);
    else this.#noteDamage();
  }

  #apply(line: string): void {
    const [head, verb, name] = LINE.exec(line)!;
    const last = this.#entries.get(name);
    const isLastWord = (last?.state ?? "done") === "done" && verb === `again:${last?.sum ?? ""}`;
    if (verb !== "began" && verb !== "done" && !isLastWord) return;
    this.#entries.delete(name);
    if (verb === "began") this.#entries.set(name, { json: last?.json ?? "", sum: "", state: "began" });
    else this.#entries.set(name, { json: line.slice(head.length), sum: line.slice(0, SUM_LENGTH), state: "done" });
  }

  /** The line that is lost may have been any task's "began". */
  #noteDamage(): void {
    this.isDamaged = true;
    for (const [name, entry] of this.#entries) this.#entries.set(name, { ...entry, state: "damaged" });
  }
}

function linesOf(name: string, { json, state }: Entry): string[] {
  return [...json ? [`done ${name} ${json}`] : [], ...state === "done" ? [] : [`began ${name}`]].map(lineOf);
}

function lineOf(text: string): string {
  const versioned = `${VERSION} ${text}`;
  return `${sumOf(versioned)} ${versioned}\n`;
}

function sumOf(text: string | Uint8Array): string {
  return createSha256().update(text).digest("base64url").slice(0, SUM_LENGTH);
}

/** Makes a folder of xrun's, which ignores itself. */
export function openStore(folder: string): void {
  const ignoreFile = path.join(folder, ".gitignore");
  if (statOf(ignoreFile)) return;
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(ignoreFile, "*\n");
}
