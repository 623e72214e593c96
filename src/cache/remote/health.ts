// Decides when a server is no longer worth asking. Whatever goes wrong, a run hears of it once.
import { setMaxListeners } from "node:events";
import { now } from "../../host/clock.ts";
import { codeOf, messageOf } from "../../tasks/errors.ts";
import type { RemoteSettings } from "./settings.ts";

/** An answer may take this long without counting against the server. */
const PROMPT_ANSWER = 1000;
const HINTS: Record<number, string> = {
  400: "check TURBO_TEAM",
  401: "check TURBO_TOKEN",
  403: "check TURBO_TOKEN and TURBO_TEAM",
  404: "check TURBO_API",
  413: "the entry is too large for it",
};

/** The server's own words are left out, since they may repeat the token. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number) {
    const hint = status >= 300 && status < 400 ? "a redirect that is not followed" : HINTS[status];
    super(`it answered ${status}${hint ? ` (${hint})` : ""}`);
    this.status = status;
  }
}

export function isWorthRetrying(error: unknown): boolean {
  if (error instanceof Refusal) return error.status === 429 || error.status >= 500;
  // The server has closed a connection that was kept for the next request.
  return codeOf(error) === "ECONNRESET" || codeOf(error) === "EPIPE";
}

export class Health {
  readonly #settings: RemoteSettings;
  readonly #onWarning: (message: string) => void;
  readonly #stops = { download: new AbortController(), upload: new AbortController() };
  #hasWarned = false;
  #timeLost = 0;
  #lostUntil = 0;

  constructor(settings: RemoteSettings, onWarning: (message: string) => void) {
    this.#settings = settings;
    this.#onWarning = onWarning;
    setMaxListeners(100, this.#stops.download.signal, this.#stops.upload.signal);
  }

  /** Aborts when transfers of that kind have been given up. */
  signalFor(direction: "download" | "upload"): AbortSignal {
    return this.#stops[direction].signal;
  }

  /** Answers that each come just in time would add up without bound. Time that several wait together counts once. */
  noteAnswer(askedAt: number): void {
    const answeredAt = now();
    this.#timeLost += Math.max(0, answeredAt - Math.max(askedAt + PROMPT_ANSWER, this.#lostUntil));
    if (answeredAt > askedAt + PROMPT_ANSWER) this.#lostUntil = answeredAt;
    if (this.#timeLost > this.#settings.timeout) this.noteFailure(new Error("it is too slow"));
  }

  noteFailure(error: unknown): void {
    this.#warn(`is not used for the rest of this run: ${describe(error)}`);
    this.stop();
  }

  /** A token may be allowed to read only. */
  noteFailedUpload(label: string, error: unknown): void {
    if (!(error instanceof Refusal)) return this.noteFailure(error);
    if (error.status === 413) return this.#warn(`did not take ${label}: ${error.message}`);
    this.#warn(`gets no more uploads in this run: ${error.message}`);
    this.#stops.upload.abort();
  }

  noteUnfinishedUploads(count: number): void {
    const uploads = count === 1 ? "1 upload was" : `${count} uploads were`;
    this.#warn(`is too slow: ${uploads} given up ${this.#settings.uploadTimeout / 1000} s after the last task`);
  }

  stop(): void {
    this.#stops.download.abort();
    this.#stops.upload.abort();
  }

  #warn(clause: string): void {
    if (!this.#hasWarned) this.#onWarning(`The remote cache at ${this.#settings.address.origin} ${clause}.`);
    this.#hasWarned = true;
  }
}

function describe(error: unknown): string {
  const code = codeOf(error);
  return code ? `the connection failed (${code})` : messageOf(error);
}
