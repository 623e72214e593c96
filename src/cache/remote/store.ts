// A server that speaks Turborepo's protocol. Its troubles are a warning, and never reach the caller.
import { now } from "../../host/clock.ts";
import { type Span, withFile } from "../bytes.ts";
import { Queue } from "../queue.ts";
import type { CacheOptions, Progress, Target } from "../types.ts";
import { Damaged, Unusable } from "../unusable.ts";
import { counted, download } from "./bodies.ts";
import { Client, type Response } from "./client.ts";
import { Health, isWorthRetrying, Refusal } from "./health.ts";
import { readRemoteSettings, type RemoteSettings } from "./settings.ts";
import { isSameTag, sign } from "./signature.ts";
import { Transfer } from "./transfer.ts";

const RETRY_DELAY = 250;

type Direction = Progress["direction"];
type Task = Pick<Target, "label" | "signal">;

export class RemoteStore {
  readonly #settings: RemoteSettings;
  readonly #onProgress: CacheOptions["onProgress"];
  readonly #client: Client;
  readonly #health: Health;
  readonly #queues = { download: new Queue(8), upload: new Queue(4) };
  readonly #uploads = new Set<Promise<void>>();

  /** Throws where the settings are wrong. */
  constructor({ env, onWarning, onProgress }: CacheOptions) {
    this.#settings = readRemoteSettings(env);
    this.#onProgress = onProgress;
    this.#client = new Client(this.#settings);
    this.#health = new Health(this.#settings, onWarning);
  }

  async has(key: string): Promise<boolean> {
    return await this.#ask("HEAD", key, { label: key }, () => Promise.resolve(true));
  }

  /** Downloads to a new file. Resolves with whether the server has the entry, and rejects if that is not to be used. */
  async get(key: string, file: string, task: Task): Promise<boolean> {
    let tag = "";
    const found = await this.#ask("GET", key, task, async (response, transfer) => {
      if (!this.#isSigned(response)) throw new Damaged("its entry has no signature");
      tag = String(response.headers["x-artifact-tag"]);
      await download(response, file, transfer);
      return true;
    });
    if (!found) return false;
    const expected = await withFile(file, (body) => this.#sign(key, body, task.signal));
    if (expected !== undefined && !isSameTag(expected, tag)) throw new Damaged("its entry has a wrong signature");
    return true;
  }

  /** The upload takes its turn behind the run. The file must stay until this resolves. */
  put(key: string, file: string, label: string, duration: number): Promise<void> {
    const signal = this.#health.signalFor("upload");
    const upload = this.#queues.upload
      .run(() => withFile(file, (body) => this.#upload(key, body, label, duration)))
      .catch((error) => {
        // Another run may have dropped the entry from the folder.
        const isGone = error instanceof Error && "path" in error;
        if (!signal.aborted && !isGone) this.#health.noteFailedUpload(label, error);
      })
      .finally(() => this.#uploads.delete(upload));
    this.#uploads.add(upload);
    return upload;
  }

  async close(signal?: AbortSignal): Promise<void> {
    const stop = () => this.#health.stop();
    const timer = setTimeout(() => {
      this.#health.noteUnfinishedUploads(this.#uploads.size);
      stop();
    }, this.#settings.uploadTimeout);
    signal?.addEventListener("abort", stop);
    if (signal?.aborted) stop();

    await Promise.all(this.#uploads);
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
    stop();
    this.#client.close();
  }

  async #ask(
    method: "GET" | "HEAD",
    key: string,
    task: Task,
    read: (response: Response, transfer: Transfer) => Promise<boolean>,
  ): Promise<boolean> {
    const attempt = (transfer: Transfer) => {
      const askedAt = now();
      return this.#client.send({ method, key, signal: transfer.signal }, async (response) => {
        this.#health.noteAnswer(askedAt);
        if (response.statusCode === 404) return false;
        if (response.statusCode !== 200) throw new Refusal(response.statusCode ?? 0);
        return await read(response, transfer);
      });
    };
    try {
      return await this.#queues.download.run(() => this.#tryTwice("download", task, attempt));
    } catch (error) {
      if (error instanceof Unusable) throw error;
      if (!task.signal?.aborted && !this.#health.signalFor("download").aborted) this.#health.noteFailure(error);
      return false;
    }
  }

  async #upload(key: string, body: Span, label: string, duration: number): Promise<void> {
    const tag = await this.#sign(key, body, this.#health.signalFor("upload"));
    const headers = {
      "content-type": "application/octet-stream",
      "content-length": String(body.size),
      "x-artifact-duration": String(duration),
      ...tag === undefined ? {} : { "x-artifact-tag": tag },
    };
    const status = (response: Response) => Promise.resolve(response.statusCode ?? 0);
    await this.#tryTwice("upload", { label }, async (transfer) => {
      const request = { method: "PUT", key, headers, body: counted(body, transfer), signal: transfer.signal } as const;
      const answer = await this.#client.send(request, status);
      // 409: another machine was first.
      if (answer >= 300 && answer !== 409) throw new Refusal(answer);
    });
  }

  async #tryTwice<T>(direction: Direction, task: Task, attempt: (transfer: Transfer) => Promise<T>): Promise<T> {
    const transfer = new Transfer({
      timeout: this.#settings.timeout,
      signals: [this.#health.signalFor(direction), task.signal],
      onProgress: (progress) => this.#onProgress?.({ label: task.label, direction, ...progress }),
    });
    try {
      return await attempt(transfer);
    } catch (error) {
      if (!isWorthRetrying(error)) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
      return await attempt(transfer);
    } finally {
      transfer.end();
    }
  }

  #isSigned(response: Response): boolean {
    return this.#settings.signatureKey === undefined || response.headers["x-artifact-tag"] !== undefined;
  }

  async #sign(key: string, body: Span, signal?: AbortSignal): Promise<string | undefined> {
    const { signatureKey: secret, teamId = "" } = this.#settings;
    return secret === undefined ? undefined : await sign(body, { secret, key, teamId }, signal);
  }
}
