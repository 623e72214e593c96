// The output cache: a folder, and perhaps a server behind it. It knows nothing of tasks but their keys and outputs.
import { messageOf } from "../tasks/errors.ts";
import { findLinkLeadingOut } from "./bounds.ts";
import { removeQuietly } from "./bytes.ts";
import { compare } from "./compare.ts";
import { HEADER_BYTES, readEntry, type Summary } from "./entry.ts";
import { readFolderLimit } from "./limits.ts";
import { LocalStore } from "./local-store.ts";
import { openLog, Recorder } from "./log.ts";
import type { Outputs } from "./outputs.ts";
import { Queue } from "./queue.ts";
import type { RemoteStore } from "./remote/store.ts";
import { restore } from "./restore.ts";
import { type Result, writeEntry } from "./save.ts";
import type { CacheOptions, Found, Hit, Miss, Source } from "./types.ts";
import { Damaged, Unusable } from "./unusable.ts";

/** Bounds the open files and the memory, however many tasks ask at once. */
const ENTRIES_AT_ONCE = 8;

/** An entry's file, in the folder or just downloaded. */
interface Copy {
  key: string;
  source: Source;
  file: string;
}

/** No method rejects: trouble is a miss, or a warning. A key is 16 to 100 hexadecimal digits. */
export class Cache {
  readonly canRead: boolean;
  readonly canWrite: boolean;
  readonly #options: CacheOptions;
  readonly #maxBytes: number;
  readonly #local: LocalStore;
  readonly #queue = new Queue(ENTRIES_AT_ONCE);
  readonly #warned = new Set<string>();
  /** By key. The server is asked once, however often a task is looked up. */
  readonly #downloads = new Map<string, Promise<string | undefined>>();
  /** By source and key, why an entry has turned out to be of no use. */
  readonly #failures = new Map<string, string>();
  #remote: Promise<RemoteStore | undefined> | undefined;

  constructor(options: CacheOptions) {
    const { local, remote } = options.modes;
    this.canRead = local.read || remote.read;
    this.canWrite = local.write || remote.write;
    this.#options = options;
    this.#maxBytes = readFolderLimit(options.env.XRUN_CACHE_MAX_SIZE);
    this.#local = new LocalStore(options.folder);
  }

  get isOff(): boolean {
    return !this.canRead && !this.canWrite;
  }

  /** Touches no output. With `isPreview` it changes nothing at all, and only asks the server whether it has the key. */
  async find(key: string, outputs: Outputs, isPreview = false): Promise<Found | Miss> {
    let reason: string | undefined;
    for (const source of ["local", "remote"] as const) {
      const failure = this.#failures.get(source + key);
      reason = failure ?? reason;
      if (failure || !this.#options.modes[source].read) continue;
      try {
        if (source === "remote" && isPreview) return await this.#previewRemote(key) ?? { reason };
        const file = source === "local" ? this.#local.fileOf(key) : await this.#download(key, outputs);
        const found = file && await this.#examine({ key, source, file }, outputs);
        if (found) return found;
      } catch (error) {
        reason = reasonOf(error);
        if (!(error instanceof Damaged)) break;
        if (!isPreview) this.#giveUp({ key, source }, error, outputs);
      }
    }
    return { reason };
  }

  recordLog(): Recorder {
    return new Recorder(() => this.#local.temporaryPath());
  }

  /** Resolves once the outputs have been read, with whether there is an entry now. An upload goes on behind the run. */
  async save(key: string, result: Result): Promise<boolean> {
    const { label, signal } = result.outputs.target;
    try {
      return await this.#queue.run(() => this.#save(key, result));
    } catch (error) {
      // A full disk fails every task in the same way.
      const topic = error instanceof Unusable ? label : "disk";
      if (!signal?.aborted) this.#warnOnce(topic, `${label} is not cached: ${messageOf(error)}.`);
      return false;
    } finally {
      result.log.discard();
    }
  }

  /** Waits a bounded time for uploads, or until `signal` aborts, and trims the folder to its size limit. */
  async close(signal?: AbortSignal): Promise<void> {
    await (await this.#remote)?.close(signal);
    for (const key of this.#downloads.keys()) await this.#forgetDownload(key);
    this.#local.trim(this.#maxBytes);
  }

  async #previewRemote(key: string): Promise<Found | undefined> {
    if (!await (await this.#remoteTo("read"))?.has(key)) return undefined;
    return { source: "remote", isInPlace: false, restore: () => Promise.resolve(undefined) };
  }

  #download(key: string, { target }: Outputs): Promise<string | undefined> {
    const download = async () => {
      const remote = await this.#remoteTo("read");
      if (!remote) return undefined;
      const file = this.#local.temporaryPath();
      let isWhole = false;
      try {
        isWhole = await remote.get(key, file, target);
        return isWhole ? file : undefined;
      } finally {
        if (!isWhole) removeQuietly(file);
      }
    };
    if (!this.#downloads.has(key)) this.#downloads.set(key, download());
    return this.#downloads.get(key)!;
  }

  async #forgetDownload(key: string): Promise<void> {
    const file = await this.#downloads.get(key)?.catch(() => undefined);
    this.#downloads.delete(key);
    if (file) removeQuietly(file);
  }

  async #examine(copy: Copy, outputs: Outputs): Promise<Found | undefined> {
    const { key, source, file } = copy;
    // Most keys are in no store, and then the outputs need no look.
    const wereTheSame = outputs.sameAs?.key === key;
    if (wereTheSame) outputs.look();
    const known = wereTheSame && outputs.linkedFolders.length === 0 ? outputs.sameAs : undefined;
    const entry = readEntry(file, key, known);
    if (!entry) return undefined;
    if (!("items" in entry)) {
      return {
        source,
        isInPlace: true,
        restore: () => this.#use(copy, entry, outputs, () => []),
      };
    }

    // A task on this machine may link to whatever it likes. An entry from elsewhere may not.
    const link = source === "remote" && findLinkLeadingOut(entry.items, outputs);
    if (link) throw new Damaged(`its entry holds a link, ${JSON.stringify(link.path)}, that leads outside the outputs`);
    if (!wereTheSame) outputs.look();
    const changes = await compare(entry, outputs);
    const isInPlace = changes.wanted.length === 0 && changes.unwanted.length === 0;
    const putInPlace = async () => {
      const changed = isInPlace ? [] : await restore({ ...entry, file }, changes, outputs, this.#local);
      outputs.noteRestored(entry, changes.wanted);
      return changed;
    };
    return { source, isInPlace, restore: () => this.#queue.run(() => this.#use(copy, entry, outputs, putInPlace)) };
  }

  /** Another run may have replaced the file since its manifest was read. The hashes would then not match. */
  async #use(copy: Copy, entry: Summary, outputs: Outputs, putInPlace: () => string[] | Promise<string[]>) {
    let replay: Hit["replay"] | undefined;
    try {
      replay = openLog(copy.file, { start: HEADER_BYTES + entry.archiveBytes, size: entry.logBytes }, entry.logHash);
      const changed = await putInPlace();
      if (copy.source === "local") this.#local.markUsed(copy.key);
      else await this.#keepDownload(copy);
      return { duration: entry.duration, changed, replay };
    } catch (error) {
      await replay?.();
      this.#giveUp(copy, error, outputs);
    }
  }

  #giveUp({ key, source }: Pick<Copy, "key" | "source">, error: unknown, { target }: Outputs): void {
    this.#failures.set(source + key, reasonOf(error));
    if (!(error instanceof Damaged)) return;
    if (source === "remote") {
      this.#warnOnce("untrusted", `${target.label} is not taken from the remote cache: ${error.message}.`);
    } else if (this.#options.modes.local.write) this.#local.remove(key);
  }

  async #keepDownload({ key, file }: Copy): Promise<void> {
    try {
      if (this.#options.modes.local.write) this.#local.put(key, file);
    } catch (error) {
      this.#warnOnce("disk", `A download is not kept in the cache's folder: ${messageOf(error)}.`);
    }
    await this.#forgetDownload(key);
  }

  async #save(key: string, result: Result): Promise<boolean> {
    const { label } = result.outputs.target;
    const keepsLocally = this.#options.modes.local.write;
    const remote = await this.#remoteTo("write");
    if (!keepsLocally && !remote) return false;

    const temporary = this.#local.temporaryPath();
    let upload: Promise<void> | undefined;
    try {
      const { items, duration } = await writeEntry(temporary, key, result);
      const file = keepsLocally ? this.#local.put(key, temporary) : temporary;
      this.#failures.delete(`local${key}`);
      const link = remote && findLinkLeadingOut(items, result.outputs);
      if (link) this.#warnOnce(label, `${label} is not uploaded: the link ${link.path} leads outside its outputs.`);
      else upload = remote?.put(key, file, label, duration);
      return keepsLocally || !link;
    } finally {
      if (upload) upload.then(() => removeQuietly(temporary));
      else removeQuietly(temporary);
    }
  }

  #remoteTo(action: "read" | "write"): Promise<RemoteStore | undefined> | undefined {
    if (!this.#options.modes.remote[action] || !this.#options.env.TURBO_API) return undefined;
    this.#remote ??= this.#openRemote();
    return this.#remote;
  }

  async #openRemote(): Promise<RemoteStore | undefined> {
    const { RemoteStore } = await import("./remote/store.ts");
    try {
      return new RemoteStore(this.#options);
    } catch (error) {
      this.#options.onWarning(`The remote cache is not used: ${messageOf(error)}.`);
    }
  }

  #warnOnce(topic: string, message: string): void {
    if (!this.#warned.has(topic)) this.#options.onWarning(message);
    this.#warned.add(topic);
  }
}

function reasonOf(error: unknown): string {
  return error instanceof Unusable ? error.message : `its entry could not be restored: ${messageOf(error)}`;
}
