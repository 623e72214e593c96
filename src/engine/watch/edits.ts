// Gathers changes into bursts, and keeps those that call for another run.
import { hashFile } from "../../project/files/files.ts";
import { showPath, statOf } from "../../project/paths.ts";
import { sleep, unlessAborted } from "../abort.ts";
import type { Change } from "./changes.ts";

/** A burst is measured in ticks and not by the clock, so that a stall of this process does not look like its end. */
const TICK = 30;
const QUIET_TICKS = 4;
/** A file that is written without pause must not hold back the others. */
const MOST_TICKS = 60;

export interface Edit extends Change {
  /** Nothing was running, so a person made it. */
  whileIdle: boolean;
}

/** Reading a large project beforehand would hold up its first run. The first write to a file that was not read counts. */
const MOST_FILES_AHEAD = 2000;
const MOST_BYTES_AHEAD = 256 * 1024;

export class Edits {
  readonly contents: Contents = new Contents();
  readonly #burst = new Map<string, Edit>();
  readonly #found = new Map<string, Edit>();
  #quietTicks = 0;
  #wake = () => {};

  add(edit: Edit): void {
    merge(this.#burst, edit);
    this.#quietTicks = 0;
    this.#wake();
  }

  /** Resolves with the edits so far, once there are any and their burst is over. */
  async wait(signal: AbortSignal): Promise<Edit[]> {
    await this.settle(signal);
    while (!signal.aborted && this.isEmpty) {
      await unlessAborted(signal, new Promise<void>((resolve) => this.#wake = resolve));
      await this.settle(signal);
    }
    return [...this.#found.values()];
  }

  /** Resolves once no burst is under way. */
  async settle(signal: AbortSignal): Promise<void> {
    if (this.#burst.size === 0) return;
    for (let ticks = 0; this.#quietTicks < QUIET_TICKS && ticks < MOST_TICKS; ticks++) {
      this.#quietTicks++;
      await sleep(TICK, signal);
    }
    if (!signal.aborted) this.#endBurst();
  }

  /** Ends the burst, and hands over all that there are. */
  take(): Edit[] {
    this.#endBurst();
    const edits = [...this.#found.values()];
    this.#found.clear();
    return edits;
  }

  /** Whether any is left, once the files that came and went are taken out. */
  get isEmpty(): boolean {
    this.#dropTemporary();
    return this.#found.size === 0;
  }

  #endBurst(): void {
    for (const edit of this.#burst.values()) {
      // A person who saves the same text again wants a run.
      const isSavedAgain = edit.whileIdle && edit.kind === "change";
      if (this.contents.isNew(edit) || isSavedAgain) merge(this.#found, edit);
    }
    this.#burst.clear();
    this.#dropTemporary();
  }

  #dropTemporary(): void {
    for (const { file, kind } of this.#found.values()) {
      if (kind !== "add" || statOf(file)) continue;
      this.#found.delete(file);
      // Word of its end may still come, and is no news then.
      this.contents.noteGone(file);
    }
  }
}

/** The first change to a file says what happened to it, and when. */
function merge(edits: Map<string, Edit>, edit: Edit): void {
  const first = edits.get(edit.file) ?? edit;
  edits.set(edit.file, { ...first, whileIdle: first.whileIdle || edit.whileIdle });
}

export function nameFiles(files: string[]): string {
  return showPath(files[0]) + (files.length > 1 ? ` and ${files.length - 1} more` : "");
}

/** Whether a file that was written holds anything new. A formatter or a generator may write the same again. */
class Contents {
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
