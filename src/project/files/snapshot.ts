// Some files as they were at one moment: the name, the stamp and the hash of each.
import { isSettled } from "../stamps.ts";

/** The numbers of one stamp: size, modification time, change time, inode and mode. */
export const STAMP_LENGTH = 5;
const SIZE = 0;
const CHANGE_TIME = 2;
const MODE = 4;

const KIND_BITS = 0o170000;
const FILE = 0o100000;
const FOLDER = 0o040000;
const LINK = 0o120000;
/** No path holds this, and JSON need not escape it. */
const BETWEEN_NAMES = "/./";

export type Kind = "file" | "folder" | "link" | "other";

/** A few long texts, which are read many times as fast as a row for each file. */
export type StoredSnapshot = [takenAt: number, names: string, hashes: string, stamps: string];

export function kindOf(mode: number): Kind {
  const bits = mode & KIND_BITS;
  return bits === FILE ? "file" : bits === FOLDER ? "folder" : bits === LINK ? "link" : "other";
}

export function isFileAt(stamps: Float64Array, index: number): boolean {
  return (stamps[index * STAMP_LENGTH + MODE] & KIND_BITS) === FILE;
}

export class Snapshot {
  readonly stamps: Float64Array;
  /** No later than the first stamp was read. */
  readonly takenAt: number;
  /** It knows something that has not been stored. */
  hasNews = true;
  /** Each stays the one text that it was stored as, until it is asked for. */
  #names: string[] | string;
  #hashes: string[] | string;
  #indexes: Map<string, number> | undefined;

  constructor(names: string[] | string, hashes: string[] | string, stamps: Float64Array, takenAt: number) {
    this.#names = names;
    this.#hashes = hashes;
    this.stamps = stamps;
    this.takenAt = takenAt;
  }

  static empty(): Snapshot {
    return new Snapshot([], [], new Float64Array(), 0);
  }

  static fromStored([takenAt, names, hashes, stamps]: StoredSnapshot): Snapshot {
    const numbers = new Float64Array(Buffer.byteLength(stamps, "base64") / Float64Array.BYTES_PER_ELEMENT);
    Buffer.from(numbers.buffer).write(stamps, "base64");
    const snapshot = names === "" ? Snapshot.empty() : new Snapshot(names, hashes, numbers, takenAt);
    snapshot.hasNews = false;
    return snapshot;
  }

  /** Sorted paths, with `/`. */
  get names(): string[] {
    return typeof this.#names === "string" ? this.#names = this.#names.split(BETWEEN_NAMES) : this.#names;
  }

  /** Empty for a file that has not been read. */
  get hashes(): string[] {
    return typeof this.#hashes === "string" ? this.#hashes = this.#hashes.split(" ") : this.#hashes;
  }

  toJSON(): StoredSnapshot {
    return [this.takenAt, this.names.join(BETWEEN_NAMES), this.hashes.join(" "), this.stampsAsText()];
  }

  stampsAsText(): string {
    return Buffer.from(this.stamps.buffer).toString("base64");
  }

  /** Whether it has just these files and stamps, and can vouch for all their hashes. */
  isStillTrue(names: string[], stamps: Float64Array): boolean {
    const own = this.stamps;
    if (own.length !== stamps.length) return false;
    for (let at = 0; at < own.length; at++) if (own[at] !== stamps[at]) return false;
    for (let at = CHANGE_TIME; at < own.length; at += STAMP_LENGTH) if (!isSettled(own[at], this.takenAt)) return false;
    const ownNames = typeof this.#names === "string" ? this.#names : this.#names.join(BETWEEN_NAMES);
    if (ownNames !== names.join(BETWEEN_NAMES)) return false;
    this.#names = names;
    return true;
  }

  /** -1 where it has no such file. Two snapshots of the same files have them at the same places, hence `likely`. */
  indexOf(name: string, likely = 0): number {
    if (this.names[likely] === name) return likely;
    this.#indexes ??= new Map(this.names.map((each, index) => [each, index]));
    return this.#indexes.get(name) ?? -1;
  }

  hashOf(name: string): string | undefined {
    return this.hashes[this.indexOf(name)];
  }

  sizeAt(index: number): number {
    return this.stamps[index * STAMP_LENGTH + SIZE];
  }

  changeTimeAt(index: number): number {
    return this.stamps[index * STAMP_LENGTH + CHANGE_TIME];
  }

  modeAt(index: number): number {
    return this.stamps[index * STAMP_LENGTH + MODE];
  }

  /** The hash, where the file has kept its stamp and was then old enough for any later write to change that. */
  hashByStamp(name: string, stamps: Float64Array, otherIndex: number, likely = otherIndex): string | undefined {
    const index = this.names[likely] === name ? likely : this.indexOf(name);
    const isSame = index >= 0 && this.hasStampAt(index, stamps, otherIndex);
    return isSame && isSettled(stamps[otherIndex * STAMP_LENGTH + CHANGE_TIME], this.takenAt)
      ? this.hashes[index]
      : undefined;
  }

  hasStampAt(index: number, stamps: Float64Array, otherIndex: number): boolean {
    const own = this.stamps;
    const a = index * STAMP_LENGTH;
    const b = otherIndex * STAMP_LENGTH;
    return own[a] === stamps[b] && own[a + 1] === stamps[b + 1] && own[a + 2] === stamps[b + 2] &&
      own[a + 3] === stamps[b + 3] && own[a + 4] === stamps[b + 4];
  }

  /** By its size, its modification time and its inode. */
  isSameFileAt(index: number, other: Snapshot, otherIndex: number): boolean {
    return [0, 1, 3].every((at) =>
      this.stamps[index * STAMP_LENGTH + at] === other.stamps[otherIndex * STAMP_LENGTH + at]
    );
  }

  isFolder(name: string): boolean {
    return kindOf(this.modeAt(this.indexOf(name))) === "folder";
  }

  /** Itself, where all are kept. */
  filter(keeps: (name: string) => boolean): Snapshot {
    const kept = this.names.flatMap((name, index) => keeps(name) ? index : []);
    if (kept.length === this.names.length) return this;
    const stamps = new Float64Array(kept.length * STAMP_LENGTH);
    for (const [to, from] of kept.entries()) {
      stamps.set(this.stamps.subarray(from * STAMP_LENGTH, (from + 1) * STAMP_LENGTH), to * STAMP_LENGTH);
    }
    const pick = (list: string[]) => kept.map((index) => list[index]);
    return new Snapshot(pick(this.names), pick(this.hashes), stamps, this.takenAt);
  }

  /** The first difference in contents, in words. */
  differenceFrom(before: Snapshot): string | undefined {
    return this.#firstChange(before, (index, earlier) => before.hashes[earlier] === this.hashes[index]);
  }

  /** The same, but a file that was written counts even if it holds the same again. */
  writeSince(before: Snapshot): string | undefined {
    return this.#firstChange(before, (index, earlier) => {
      const hash = this.hashes[index];
      return before.hasStampAt(earlier, this.stamps, index) && (hash === "" || hash === before.hashes[earlier]);
    });
  }

  #firstChange(before: Snapshot, isSame: (index: number, earlier: number) => boolean): string | undefined {
    if (before === this) return undefined;
    const { names } = this;
    for (let index = 0; index < names.length; index++) {
      const earlier = before.indexOf(names[index], index);
      if (earlier < 0) return `${names[index]} is new`;
      if (!isSame(index, earlier)) return `${names[index]} changed`;
    }
    if (before.names.length > names.length) return `${before.names.find((name) => this.indexOf(name) < 0)} is gone`;
  }
}
