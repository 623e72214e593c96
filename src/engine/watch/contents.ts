// Whether a file that was written holds anything new. A formatter or a generator may write the same again.
import { hashFile } from "../../project/files/files.ts";
import { statOf } from "../../project/paths.ts";
import type { Change } from "./changes.ts";

/** Reading a large project beforehand would hold up its first run. The first write to a file that was not read counts. */
const MOST_FILES_AHEAD = 2000;
const MOST_BYTES_AHEAD = 256 * 1024;

export class Contents {
  readonly #hashes = new Map<string, string | undefined>();

  readAhead(files: string[]): void {
    const unread = files.filter((file) => !this.#hashes.has(file));
    for (const file of unread.slice(0, Math.max(0, MOST_FILES_AHEAD - this.#hashes.size))) {
      if ((statOf(file)?.size ?? Infinity) <= MOST_BYTES_AHEAD) this.#hashes.set(file, hashOf(file));
    }
  }

  /** Compares with when the file was last asked about. */
  isNew({ file, kind }: Change): boolean {
    const isKnown = this.#hashes.has(file) || kind === "add";
    const before = this.#hashes.get(file);
    const now = hashOf(file);
    this.#hashes.set(file, now);
    return !isKnown || before !== now;
  }

  noteGone(file: string): void {
    this.#hashes.set(file, undefined);
  }

  /** For a write that was not compared. */
  forget(file: string): void {
    this.#hashes.delete(file);
  }
}

/** Undefined for a file that is gone or cannot be read. */
export function hashOf(file: string): string | undefined {
  try {
    return hashFile(file, statOf(file)!.mode);
  } catch {
    return undefined;
  }
}
