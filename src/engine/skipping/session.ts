// What the tasks of one workspace share for a run, or for one round of a watch: Files, the Log, and the cache.
import path from "node:path";
import type { Cache } from "../../cache/mod.ts";
import { Epoch, Files } from "../../project/files/files.ts";
import type { GlobList } from "../../project/globs/overlap.ts";
import { findWorkspaceRoot } from "../../project/workspace/root.ts";
import { formatDuration } from "../../tasks/duration.ts";
import type { ProjectTasks } from "../../tasks/steps.ts";
import { emit, withOutput } from "../activity.ts";
import type { RunOptions, Scope } from "../scope.ts";
import { workspaceRootOf } from "./dependencies.ts";
import { type Entry, Log } from "./log.ts";
import type { Node } from "./node.ts";

/** The outputs of a cached task that has been reached. */
export interface Claim extends GlobList {
  node: Node;
  /** Resolves once it has been restored, or has missed. */
  lookedUp: Promise<unknown>;
  /** An earlier task of the project that its outputs clash with. */
  rival?: Claim;
  /** Another task writes there at the same time. */
  isShared?: boolean;
}

const sessionsByRound = new WeakMap<object, Sessions>();

export function sessionOf({ runner: { graph }, project }: Scope): Promise<Session> {
  if (!sessionsByRound.has(graph.round)) {
    const sessions = new Sessions(graph.top.run);
    sessionsByRound.set(graph.round, sessions);
    graph.round.enders.push(() => sessions.close());
  }
  return sessionsByRound.get(graph.round)!.of(project, graph.top);
}

/** A script may call a runner in a project of another workspace. */
export class Sessions {
  readonly #byRoot = new Map<string, Promise<Session>>();
  readonly #epoch: Epoch;

  constructor({ writers }: Scope["run"]) {
    this.#epoch = new Epoch(() => writers.begun === writers.ended ? writers.ended : undefined);
  }

  of(project: ProjectTasks, top: Scope): Promise<Session> {
    const root = workspaceRootOf(project);
    const open = async () => {
      // A member's tasks are in its workspace's Log, also where a program has opened that member alone.
      const logRoot = project.membership ? root : await findWorkspaceRoot(root).catch(() => undefined);
      return new Session(new Files(root, cacheFolderOf(root, top.run.options), this.#epoch), logRoot ?? root, top);
    };
    if (!this.#byRoot.has(root)) this.#byRoot.set(root, open());
    return this.#byRoot.get(root)!;
  }

  async close(): Promise<void> {
    for (const session of this.#byRoot.values()) await (await session).close();
  }
}

export function cacheFolderOf(root: string, { cache }: RunOptions): string {
  return path.resolve(root, cache?.folder ?? ".xrun/cache");
}

export class Session {
  readonly files: Files;
  readonly log: Log;
  /** The folder whose tasks the Log is for. */
  readonly logRoot: string;
  /** The scope of the runner that was the first to ask. */
  readonly top: Scope;
  /** Set by the first cached task. */
  cache: Cache | undefined;
  /** By the folder of their project. */
  readonly claims: Map<string, Claim[]> = new Map();
  readonly totals = { hits: 0, remoteHits: 0, misses: 0, timeSaved: 0 };

  constructor(files: Files, logRoot: string, top: Scope) {
    this.files = files;
    this.log = new Log(path.join(logRoot, ".xrun"));
    this.logRoot = logRoot;
    this.top = top;
  }

  /** The Log's last word on a task, as of this epoch. */
  entryOf(name: string): Entry | undefined {
    this.files.epoch.once(this.log, () => this.log.catchUp(), /\.xrun/);
    return this.log.get(name);
  }

  /** For what only saves time or explains, and so may be lost. A run with no lock says which entry it has seen. */
  note(name: string, record: object, unlocked?: { seen: Entry | undefined }): void {
    try {
      if (unlocked) this.log.refresh(name, unlocked.seen, record);
      else this.log.succeed(name, record);
    } catch {
      // The files are read again next time.
    }
  }

  /** A nested runner may be the first to ask, and its reporter has ended before the round has. */
  say(level: "warn" | "info", message: string): void {
    let { channel } = this.top.output;
    while (channel.outer) channel = channel.outer;
    emit(withOutput(this.top, { channel }), { type: "notice", level, message });
  }

  async close(): Promise<void> {
    await this.cache?.close(this.top.run.signal);
    this.log.compact();
    const { hits, remoteHits, misses, timeSaved } = this.totals;
    if (hits + misses === 0) return;
    const ofHits = `${hits} ${hits === 1 ? "hit" : "hits"}${remoteHits > 0 ? ` (${remoteHits} remote)` : ""}`;
    const ofMisses = `${misses} ${misses === 1 ? "miss" : "misses"}`;
    this.say("info", `cache: ${ofHits}, ${ofMisses}, ${formatDuration(timeSaved)} saved`);
  }
}
