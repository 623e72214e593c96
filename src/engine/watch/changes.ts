// Watches folders. Runtimes and systems disagree on what an event means, so one only says which folder to read again.
// chokidar reads a new folder before it watches it, and so can miss the first files in it.
import { type Dirent, type FSWatcher, readdirSync, realpathSync, type Stats, watch } from "node:fs";
import path from "node:path";
import { statOf } from "../../project/paths.ts";
import { exactChangeTime, stampOf } from "../../project/stamps.ts";
import { codeOf, messageOf } from "../../tasks/errors.ts";

export interface Change {
  file: string;
  kind: "add" | "change" | "unlink";
  /** When it happened, in milliseconds since 1970. */
  time: number;
}

export interface Watched {
  folders: string[];
  /** Whether to look at a file, or into a folder. */
  wants(file: string, isFolder: boolean): boolean;
}

interface Listener extends Pick<Watched, "wants"> {
  onChange(change: Change): void;
  onError(error: unknown): void;
}

export const NEVER_WATCHED = [".git", ".xrun", "node_modules"];
/** What editors write beside a file while they save it. */
const SCRATCH_FILE = /^(\.#.*|#.*#|4913|\.DS_Store)$|(~|\.sw[a-px]|___jb_\w+___)$/;
const HARMLESS_ERRORS = ["ENOENT", "ENOTDIR", "EACCES", "EPERM"];
/** Gathers the events of one save. */
const DELAY = 20;
/** A file whose time is further off than this is on another machine's clock, or came with a folder that was moved. */
const LONGEST_LAG = 3000;

/** Every change from its making on is seen. */
export class FileWatcher {
  /** The wanted files that were there at the start. */
  readonly initialFiles: string[] = [];
  readonly #roots: Folder[];
  #state: "starting" | "watching" | "closed" = "starting";

  constructor({ folders, wants }: Watched, onChange: (change: Change) => void, onProblem: (message: string) => void) {
    let hasWarned = false;
    const listener: Listener = {
      wants,
      onChange: (change) => {
        if (this.#state === "starting") this.initialFiles.push(change.file);
        if (this.#state === "watching") onChange(change);
      },
      onError(error) {
        if (hasWarned || HARMLESS_ERRORS.includes(codeOf(error) ?? "")) return;
        hasWarned = true;
        onProblem(`Some changes will be missed: ${messageOf(error)}`);
      },
    };
    this.#roots = [...new Set(folders)].map((folder) => new Folder(folder, listener, [identify(statOf(folder))]));
    this.#state = "watching";
  }

  /** For when `wants` has changed its mind. */
  readAgain(): void {
    for (const root of this.#roots) root.readAllSoon();
  }

  close(): void {
    this.#state = "closed";
    for (const root of this.#roots) root.close();
  }
}

class Folder {
  readonly #path: string;
  readonly #listener: Listener;
  /** Its identity and those of the folders above it, which a link may lead back to. */
  readonly #lineage: string[];
  readonly #stamps = new Map<string, string>();
  readonly #children = new Map<string, Folder>();
  /** Of itself, and of the folders that hold the files which its links lead to. */
  readonly #watchers = new Map<string, FSWatcher>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(folder: string, listener: Listener, lineage: string[]) {
    this.#path = folder;
    this.#listener = listener;
    this.#lineage = lineage;
    this.#read();
  }

  /** Reports all its files as gone. */
  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#watchers.values()) watcher.close();
    this.#dropAllBut(new Set());
  }

  readAllSoon(): void {
    this.#readSoon();
    for (const child of this.#children.values()) child.readAllSoon();
  }

  #readSoon(): void {
    this.#timer ??= setTimeout(() => this.#read(), DELAY);
  }

  #read(): void {
    this.#timer = undefined;
    const present = new Set<string>();
    try {
      this.#watch(this.#path);
      for (const entry of readdirSync(this.#path, { withFileTypes: true })) {
        if (!SCRATCH_FILE.test(entry.name) && this.#look(entry)) present.add(entry.name);
      }
    } catch (error) {
      this.#listener.onError(error);
    }
    this.#dropAllBut(present);
  }

  /** Returns whether the entry is one to keep track of. */
  #look(entry: Dirent): boolean {
    const { name } = entry;
    const file = path.join(this.#path, name);
    const isFolder = entry.isSymbolicLink() ? statOf(file)?.isDirectory() === true : entry.isDirectory();
    const stats = this.#listener.wants(file, isFolder) ? statOf(file) : undefined;
    if (!stats || !(isFolder || stats.isFile())) return false;

    const child = this.#children.get(name);
    const isReplaced = child ? child.#lineage[0] !== identify(stats) : isFolder && this.#stamps.has(name);
    if (isReplaced) {
      // Bun and Deno share watches by path, so the old one must be gone before the next begins.
      this.#readSoon();
      return false;
    }
    if (isFolder) {
      if (child || this.#lineage.includes(identify(stats))) return true;
      this.#children.set(name, new Folder(file, this.#listener, [identify(stats), ...this.#lineage]));
      return true;
    }

    if (entry.isSymbolicLink()) this.#watch(path.dirname(realpathSync(file)));
    const before = this.#stamps.get(name);
    const stamp = stampOf(stats);
    this.#stamps.set(name, stamp);
    if (before !== stamp) this.#report(name, before ? "change" : "add", stats);
    return true;
  }

  #watch(folder: string): void {
    if (this.#watchers.has(folder)) return;
    try {
      const watcher = watch(folder, { recursive: false }, () => this.#readSoon());
      this.#watchers.set(folder, watcher.on("error", this.#listener.onError));
    } catch (error) {
      this.#listener.onError(error);
    }
  }

  #dropAllBut(present: Set<string>): void {
    for (const [name, child] of this.#children) {
      if (!present.has(name) && this.#children.delete(name)) child.close();
    }
    for (const name of this.#stamps.keys()) {
      if (!present.has(name) && this.#stamps.delete(name)) this.#report(name, "unlink", statOf(this.#path));
    }
  }

  #report(name: string, kind: Change["kind"], stats: Stats | undefined): void {
    const now = Date.now();
    // A file that was moved here keeps its modification time, but the folder gets a new one.
    const changedAt = stats && (exactChangeTime(stats) ?? this.#changedInSameSecond(stats));
    const time = changedAt !== undefined && Math.abs(now - changedAt) < LONGEST_LAG ? changedAt : now;
    this.#listener.onChange({ file: path.join(this.#path, name), kind, time });
  }

  #changedInSameSecond({ ctimeMs }: Stats): number | undefined {
    const folder = statOf(this.#path);
    return folder?.ctimeMs === ctimeMs ? exactChangeTime(folder) : undefined;
  }
}

/** A new folder often gets the inode of the one that was just deleted. */
function identify(stats: Stats | undefined): string {
  return `${stats?.dev} ${stats?.ino} ${stats?.birthtimeMs}`;
}
