// The output cache: a folder, and perhaps a server behind it. It knows nothing of tasks but their keys and outputs.
import { messageOf } from "../tasks/errors.ts";
import { findLinkLeadingOut } from "./bounds.ts";
import { removeQuietly } from "./bytes.ts";
import { type Candidate, useEntry } from "./hit.ts";
import { KnownHashes } from "./known-hashes.ts";
import { readFolderLimit } from "./limits.ts";
import { LocalStore } from "./local-store.ts";
import { Recorder } from "./log.ts";
import { Outputs } from "./outputs.ts";
import { Queue } from "./queue.ts";
import type { RemoteStore } from "./remote/store.ts";
import type { Cache, CacheOptions, Hit, LogRecorder, Miss, RestoreRequest, SaveRequest, Source } from "./types.ts";
import { Damaged, Unusable } from "./unusable.ts";

export type * from "./types.ts";

/** Bounds the open files and the memory, however many tasks ask at once. */
const ENTRIES_AT_ONCE = 8;

export function openCache(options: CacheOptions): Cache {
  return new OutputCache(options);
}

class OutputCache implements Cache {
  readonly #options: CacheOptions;
  readonly #maxBytes: number;
  readonly #local: LocalStore;
  readonly #queue = new Queue(ENTRIES_AT_ONCE);
  readonly #warned = new Set<string>();
  #remote: Promise<RemoteStore | undefined> | undefined;

  constructor(options: CacheOptions) {
    this.#options = options;
    this.#maxBytes = readFolderLimit(options.env.XRUN_CACHE_MAX_SIZE);
    this.#local = new LocalStore(options.folder);
  }

  hasLocally(key: string): boolean {
    return this.#options.modes.local.read && this.#local.has(key);
  }

  async has(key: string): Promise<Source | undefined> {
    if (this.hasLocally(key)) return "local";
    const remote = await this.#remoteTo("read");
    return await remote?.has(key) ? "remote" : undefined;
  }

  async restore(key: string, request: RestoreRequest): Promise<Hit | Miss> {
    let reason: string | undefined;
    try {
      const hit = await this.#restoreLocal(key, request);
      if (hit) return hit;
    } catch (error) {
      reason = reasonOf(error);
      if (!(error instanceof Damaged)) return { hit: false, reason };
      if (this.#options.modes.local.write) this.#local.remove(key);
    }
    try {
      return await this.#restoreRemote(key, request) ?? { hit: false, reason };
    } catch (error) {
      reason = reasonOf(error);
      if (error instanceof Damaged) {
        this.#warnOnce("untrusted", `${request.label} is not taken from the remote cache: ${reason}.`);
      }
      return { hit: false, reason };
    }
  }

  recordLog(): LogRecorder {
    return new Recorder(() => this.#local.temporaryPath());
  }

  async save(key: string, request: SaveRequest): Promise<boolean> {
    try {
      return await this.#queue.run(() => this.#save(key, request));
    } catch (error) {
      // A full disk fails every task in the same way.
      const topic = error instanceof Unusable ? request.label : "disk";
      if (!request.signal?.aborted) this.#warnOnce(topic, `${request.label} is not cached: ${messageOf(error)}.`);
      return false;
    } finally {
      request.log.discard();
    }
  }

  async close(signal?: AbortSignal): Promise<void> {
    const remote = await this.#remote;
    await remote?.close(signal);
    this.#local.trim(this.#maxBytes);
  }

  async #restoreLocal(key: string, request: RestoreRequest): Promise<Hit | undefined> {
    const file = this.#options.modes.local.read ? this.#local.get(key) : undefined;
    if (!file) return undefined;
    const hit = await this.#use({ file, key, source: "local" }, request);
    this.#local.markUsed(key);
    return hit;
  }

  async #restoreRemote(key: string, request: RestoreRequest): Promise<Hit | undefined> {
    const remote = await this.#remoteTo("read");
    if (!remote) return undefined;
    const file = this.#local.temporaryPath();
    try {
      if (!await remote.get(key, file, request)) return undefined;
      const hit = await this.#use({ file, key, source: "remote" }, request);
      if (this.#options.modes.local.write) this.#keepDownload(key, file);
      return hit;
    } finally {
      removeQuietly(file);
    }
  }

  /** The caller may wait long for a lock, so the entry is closed meanwhile and gives up its place in the queue. */
  async #use(candidate: Candidate, request: RestoreRequest): Promise<Hit> {
    const attempt = (mayChange: boolean) =>
      this.#queue.run(() => useEntry(candidate, { ...request, mayChange }, this.#local));
    let hit = await attempt(!request.beforeChange);
    if (!hit && await request.beforeChange?.()) hit = await attempt(true);
    if (!hit) throw new Unusable("its outputs may not be changed now");
    return hit;
  }

  #keepDownload(key: string, file: string): void {
    try {
      this.#local.put(key, file);
    } catch (error) {
      this.#warnOnce("disk", `A download is not kept in the cache's folder: ${messageOf(error)}.`);
    }
  }

  async #save(key: string, request: SaveRequest): Promise<boolean> {
    const { label, log } = request;
    if (!(log instanceof Recorder)) throw new TypeError("the log must come from recordLog()");
    const keepsLocally = this.#options.modes.local.write;
    const remote = await this.#remoteTo("write");
    if (!keepsLocally && !remote) return false;

    const { writeEntry } = await import("./save.ts");
    const outputs = new Outputs(request, this.#local.folder);
    const temporary = this.#local.temporaryPath();
    let upload: Promise<void> | undefined;
    try {
      const hashes = new KnownHashes(this.#local, request);
      const { items, duration } = await writeEntry(temporary, { ...request, key, outputs, hashes, log });
      const file = keepsLocally ? this.#local.put(key, temporary) : temporary;
      const link = remote && findLinkLeadingOut(items, outputs);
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
