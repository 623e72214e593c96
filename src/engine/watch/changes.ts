// Watches folders. Runtimes and systems disagree on what an event means, so one only says which folder to read again.
// chokidar reads a new folder before it watches it, and so can miss the first files in it.
import { type Dirent, type FSWatcher, readdirSync, realpathSync, type Stats, watch } from "node:fs";
import path from "node:path";
import { statOf } from "../../project/paths.ts";
import { stampOf } from "../../project/stamps.ts";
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

/** What editors write beside a file while they save it. */
const SCRATCH_FILE = /^(\.#.*|#.*#|4913|\.DS_Store)$|(~|\.sw[a-px]|___jb_\w+___)$/;
/** Gathers the events of one save. */
const DELAY = 20;
/** A file whose time is further off than this is on another machine's clock, or came with a folder that was moved. */
const LONGEST_LAG = 3000;

/** Every change from now on is seen. Returns a function that ends the watch. */
export function watchFiles(
  { folders, wants }: Watched,
  onChange: (change: Change) => void,
  onProblem: (message: string) => void,
): () => void {
  let started = false;
  let warned = false;
  const listener: Listener = {
    wants,
    onChange: (change) => started && onChange(change),
    onError(error) {
      if (warned || ["ENOENT", "ENOTDIR", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return;
      warned = true;
      onProblem(`Some changes will be missed: ${messageOf(error)}`);
    },
  };
  const roots = [...new Set(folders)].map((folder) => new Folder(folder, listener, [identify(statOf(folder))]));
  started = true;
  return () => {
    started = false;
    for (const root of roots) root.close();
  };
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
    if (child ? child.#lineage[0] !== identify(stats) : isFolder && this.#stamps.has(name)) {
      // It has been replaced. Bun and Deno share watches by path, so the old one must be gone before the next begins.
      this.#readSoon();
      return false;
    }
    if (isFolder) {
      if (child || this.#lineage.includes(identify(stats))) return true;
      this.#children.set(name, new Folder(file, this.#listener, [identify(stats), ...this.#lineage]));
      return true;
    }

    if (entry.isSymbolicLink()) this.#watch(path.dirname(realpathSync(file)));
    const [before, stamp] = [this.#stamps.get(name), stampOf(stats)];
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
    const time = stats && Math.abs(now - stats.ctimeMs) < LONGEST_LAG ? stats.ctimeMs : now;
    this.#listener.onChange({ file: path.join(this.#path, name), kind, time });
  }
}

/** A new folder often gets the inode of the one that was just deleted. */
function identify(stats: Stats | undefined): string {
  return `${stats?.dev} ${stats?.ino} ${stats?.birthtimeMs}`;
}
