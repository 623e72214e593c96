// The cache as one run, or one round of a watch, uses it: opened once, counted, and closed with a line of totals.
import { type Cache, type Hit, openCache, type Progress } from "../../cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../cache/modes.ts";
import { formatDuration } from "../../tasks/duration.ts";
import { emit, withOutput } from "../activity.ts";
import { cacheFolderOf, perRound } from "../freshness/round.ts";
import type { Scope } from "../scope.ts";

const sessions = perRound<Session>();

export function sessionOf(scope: Scope): Session {
  const folder = cacheFolderOf(scope);
  return sessions(scope, folder, () => new Session(folder, scope.runner.graph.top));
}

export class Session {
  readonly cache: Cache;
  readonly canRead: boolean;
  readonly canWrite: boolean;
  /** Goes up whenever something other than a process or a function may have changed files. */
  changes = 0;
  readonly #scope: Scope;
  #hits = 0;
  #remoteHits = 0;
  #misses = 0;
  #timeSaved = 0;

  constructor(folder: string, top: Scope) {
    const { force, cache: settings } = top.run.options;
    const { local, remote } = settings?.modes ?? parseCacheModes(DEFAULT_MODES);
    const modes = {
      local: { read: local.read && !force, write: local.write },
      remote: { read: remote.read && !force, write: remote.write },
    };
    this.canRead = modes.local.read || modes.remote.read;
    this.canWrite = local.write || remote.write;
    this.#scope = outermost(top);
    this.cache = openCache({
      folder,
      modes,
      env: top.env.all(),
      onWarning: (message) => this.#say("warn", message),
      onProgress: (progress) => this.#say("info", describeProgress(progress)),
    });
    top.runner.graph.round.enders.push(() => this.#close());
  }

  countHit({ source, duration, changed }: Hit): void {
    this.#hits++;
    if (source === "remote") this.#remoteHits++;
    this.#timeSaved += duration;
    if (changed.length > 0) this.changes++;
  }

  countMiss(): void {
    this.#misses++;
  }

  async #close(): Promise<void> {
    await this.cache.close(this.#scope.run.signal);
    if (this.#hits + this.#misses === 0) return;
    const hits = `${this.#hits} ${this.#hits === 1 ? "hit" : "hits"}`;
    const remote = this.#remoteHits > 0 ? ` (${this.#remoteHits} remote)` : "";
    const misses = `${this.#misses} ${this.#misses === 1 ? "miss" : "misses"}`;
    this.#say("info", `cache: ${hits}${remote}, ${misses}, ${formatDuration(this.#timeSaved)} saved`);
  }

  #say(level: "warn" | "info", message: string): void {
    emit(this.#scope, { type: "notice", level, message });
  }
}

/** A nested runner may be the first to use the cache, and its reporter has ended before the cache is closed. */
function outermost(scope: Scope): Scope {
  let { channel } = scope.output;
  while (channel.outer) channel = channel.outer;
  return withOutput(scope, { channel });
}

function describeProgress({ label, direction, bytes, total }: Progress): string {
  const megabytes = (count: number) => (count / 1e6).toFixed(1);
  const amount = total === undefined ? megabytes(bytes) : `${megabytes(bytes)} of ${megabytes(total)}`;
  return `${label} has ${direction}ed ${amount} MB`;
}
