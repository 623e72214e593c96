// A task with `cache`: its outputs and its log are restored in place of running it.
import path from "node:path";
import { Cache } from "../../cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../cache/modes.ts";
import { Outputs } from "../../cache/outputs.ts";
import type { Found, Hit, Miss, Progress } from "../../cache/types.ts";
import { takeStamps } from "../../project/files/files.ts";
import { Snapshot } from "../../project/files/snapshot.ts";
import { earliestChangeTime } from "../../project/stamps.ts";
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome, type Outlet } from "../../tasks/events.ts";
import { isOneJob } from "../../tasks/layers.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import type { Task } from "../../tasks/steps.ts";
import { notify, openOutlet } from "../activity.ts";
import { inSlot } from "../policies/jobs.ts";
import type { Scope, Work } from "../scope.ts";
import { claimOutputs } from "./claims.ts";
import type { Facts } from "./decide.ts";
import { emptyInputs, noteSeen, takeFingerprint } from "./fingerprint.ts";
import { keyOf, planForKey, recordOf, remember, sharedFilesOf } from "./key.ts";
import { fetchCalls, saveCalls } from "./known-calls.ts";
import type { Lock } from "./lock.ts";
import { keysOfNeeds } from "./needs.ts";
import { type Key, labelOf, type Node, nodeOf } from "./node.ts";
import { type Keeper, LOCK_LOST, ownership, runLocked, tryToSkip } from "./policy.ts";
import { namesOf, recordIn, type TaskRecord } from "./records.ts";
import { type CacheRun, onlyWritten, outputCloses, runForCache } from "./saving.ts";
import { type Claim, type Session, sessionOf } from "./session.ts";

export async function withCache(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const node = nodeOf(scope.call.trail!);
  const keeper = new CachedTask(node, await sessionOf(scope));
  node.key = Promise.resolve({ doubt: "it has not succeeded" });
  const rival = keeper.claim();
  const skipping = rival ? rival.lookedUp.then(() => false) : tryToSkip(keeper, scope);
  keeper.noteLookUp(skipping);
  if (await skipping) return OK;
  return isOneJob(task) ? inSlot(scope, (inner) => runLocked(keeper, inner, next)) : runLocked(keeper, scope, next);
}

export class CachedTask implements Keeper {
  readonly session: Session;
  readonly names: Keeper["names"] & { key: string };
  readonly title = "the cache";
  /** As of the last look. */
  key: Key | undefined;
  readonly #node: Node;
  readonly #cache: Cache;
  #last: TaskRecord | undefined;
  #outputs: Outputs | undefined;
  #found: Found | Miss | undefined;
  #claim: Claim | undefined;
  #rival: Claim | undefined;

  constructor(node: Node, session: Session) {
    const { task, record } = namesOf(node, path.dirname(session.log.folder));
    this.session = session;
    this.names = { lock: task, entry: `outputs:${task}`, key: `key:${record}` };
    this.#node = node;
    this.#cache = session.cache ??= openCache(session);
  }

  /** Gives the earlier task whose outputs clash with this one's, if there is one. */
  claim(): Claim | undefined {
    if (!this.#cache.isOff) ({ claim: this.#claim, rival: this.#rival } = claimOutputs(this.#node, this.session));
    return this.#rival;
  }

  noteLookUp(skipping: Promise<unknown>): void {
    if (this.#claim) this.#claim.lookedUp = skipping.catch(() => {});
  }

  async look(): Promise<Facts> {
    const node = this.#node;
    const { files, top } = this.session;
    const known = this.key;
    this.key = this.#outputs = undefined;
    if (this.#cache.isOff) return { obstacle: "--cache turns the cache off" };
    if (this.#rival) return { obstacle: "its outputs are another task's too" };

    const last = this.#last = recordIn(this.session.entryOf(this.names.key), node.at.cwd);
    const plan = await planForKey(node.task, node);
    const fingerprint = await takeFingerprint(node, plan, files, {
      calls: last?.calls,
      inputs: (known ?? last)?.inputs,
    });
    const slip = emptyInputs(fingerprint);
    if (slip) return { obstacle: slip };
    const own = { cwd: node.at.cwd, list: () => onlyWritten(fingerprint), hashes: new Map() };
    const needs = await keysOfNeeds(node, this.session, own);
    if ("doubt" in needs) return { obstacle: needs.doubt };
    const key = this.key = keyOf({ ...fingerprint, shared: await sharedFilesOf(plan, files), needs });
    if (top.run.options.force) return { obstacle: "--force was given" };
    if (!this.#cache.canRead) return { obstacle: "--cache lets nothing be read" };

    this.#found = await this.#find(key);
    if (!this.#found.source && (plan.isOpen || key.calls)) await this.#findByOtherCalls(key);
    return { now: () => recordOf(key), last, entry: this.#found };
  }

  async skip(scope: Scope): Promise<boolean> {
    const found = this.#found as Found;
    const key = this.key!;
    if (!found.isInPlace) this.session.log.begin(this.names.entry);
    const hit = await found.restore();
    if (!hit) return false;
    const { totals } = this.session;
    totals.hits++;
    totals.timeSaved += hit.duration;
    if (found.source === "remote") totals.remoteHits++;
    this.#node.key = Promise.resolve(key);
    noteSeen(this.#node, key, true);
    remember(key, this.names.key, this.#last, this.session);
    this.#noteOutputs(this.#outputs!);
    if (this.#outputs!.snapshot.names.length === 0 && !this.#node.task.keySources) this.#warnOfNoOutputs(scope);
    if (this.#node.task.name) Object.assign(scope.output.activity!, { status: "fresh", restoredFrom: found.source });
    await replay(hit, scope);
    return true;
  }

  async run(scope: Scope, next: Work, lock: Lock): Promise<Outcome> {
    if (!this.#cache.isOff) this.session.totals.misses++;
    if (this.#rival) {
      const other = labelOf(this.#rival.node);
      notify(scope, "warn", `is not cached, because its outputs overlap those of ${other}. Give each its own`);
    }
    this.session.log.begin(this.names.entry);
    const isOurs = ownership(this, lock);
    const before = this.#outputsOf(this.key);
    const unseen = attempt(() => before.look());
    const startedAt = earliestChangeTime();
    const log = this.#cache.recordLog();
    try {
      const ran: CacheRun = this.key
        ? await runForCache(this.#node, this.key, this.session, scope, next, this.#cache.canWrite ? log : undefined)
        : { outcome: await next(scope) };
      if (!this.key && ran.outcome.status === "ok") await outputCloses(scope);
      const outputs = this.#outputsOf(ran.key ?? this.key, before);
      const isAlone = isOurs();
      const wasSeen = !unseen && JSON.stringify(outputs.target.globs) === JSON.stringify(before.target.globs);
      // What two tasks wrote at once is known to be the work of neither.
      const unreadable = attempt(() =>
        outputs.look(isAlone && !this.#claim?.isShared ? (wasSeen ? 0 : startedAt) : undefined)
      );
      const doubt = ran.doubt ?? (ran.key && (isAlone ? unreadable : LOCK_LOST));
      if (doubt && this.#cache.canWrite) {
        notify(scope, doubt === unreadable ? "warn" : "info", `is not cached, because ${doubt}`);
      }
      if (ran.key && !doubt) {
        if (outputs.snapshot.names.length === 0) this.#warnOfNoOutputs(scope);
        if (this.#cache.canWrite) await this.#save(ran.key, { outputs, log, duration: ran.duration! });
        this.#node.key = Promise.resolve(ran.key);
      }
      this.#noteOutputs(outputs);
      return ran.outcome;
    } finally {
      log.discard();
    }
  }

  #find(key: Key): Promise<Found | Miss> {
    this.#outputs = this.#outputsOf(key);
    return this.#cache.find(key.hash, this.#outputs, !this.#node.trail);
  }

  /** By what it called elsewhere, or on another branch. */
  async #findByOtherCalls(first: Key): Promise<void> {
    const plain = await this.#withCalls(first, undefined);
    const calls = await fetchCalls(plain.hash, this.#node, this.session);
    const second = calls ? await this.#withCalls(first, calls).catch(() => first) : plain;
    const found = second.hash === first.hash ? undefined : await this.#find(second);
    if (!found?.source) return;
    this.key = second;
    this.#found = found;
  }

  async #withCalls(key: Key, calls: Key["calls"]): Promise<Key> {
    const fingerprint = await takeFingerprint(this.#node, key.plan, this.session.files, { calls, inputs: key.inputs });
    return keyOf({ ...key, ...fingerprint });
  }

  async #save(key: Key, result: Parameters<Cache["save"]>[1]): Promise<void> {
    if (!await this.#cache.save(key.hash, result)) return;
    if (key.calls) await saveCalls((await this.#withCalls(key, undefined)).hash, key.calls, this.#node, this.session);
    remember(key, this.names.key, undefined, this.session);
  }

  /** Its own, and those of the tasks that it calls. */
  #outputsOf(key: Key | undefined, earlier?: Outputs): Outputs {
    const { task, at: { cwd }, trail } = this.#node;
    const tasks = key
      ? [...key.plan.dependencies.tasks, ...key.calls?.tasks ?? []]
      : [{ cwd, outputs: task.outputs ?? [] }];
    const globs = tasks.filter(({ outputs }) => outputs.length > 0).map(({ cwd, outputs }) => ({
      cwd,
      patterns: outputs,
    }));
    const isTurbo = task.keySources !== undefined;
    const target = { label: labelOf(this.#node), root: cwd, globs, isTurbo, signal: trail?.scope?.signal };
    if (earlier) return new Outputs(target, this.session.files, earlier.onDisk);
    const json = this.session.entryOf(this.names.entry)?.json;
    const stored = json && JSON.parse(json);
    return new Outputs(
      target,
      this.session.files,
      stored ? { ...stored, snapshot: Snapshot.fromStored(stored.snapshot) } : undefined,
    );
  }

  #noteOutputs(outputs: Outputs): void {
    const { session, names } = this;
    const { snapshot } = outputs;
    if (snapshot.hasNews) session.note(names.entry, outputs.onDisk);
    const entry = session.log.get(names.entry);
    this.#node.changedOutput = () => {
      if (session.entryOf(names.entry) === entry) return undefined;
      return takeStamps(snapshot.names, outputs.target.root, undefined, false).writeSince(snapshot);
    };
  }

  #warnOfNoOutputs(scope: Scope): void {
    const globs = this.#node.task.outputs?.filter((glob) => !isExclusion(glob)) ?? [];
    if (globs.length > 0) notify(scope, "warn", `made no file that matches its outputs: ${globs.join(", ")}`);
  }
}

/** Gives what went wrong, if anything did. */
function attempt(work: () => unknown): string | undefined {
  try {
    work();
  } catch (error) {
    return messageOf(error);
  }
}

function openCache(session: Session): Cache {
  const { run: { options }, env } = session.top;
  return new Cache({
    folder: session.files.cacheFolder,
    modes: options.cache?.modes ?? parseCacheModes(DEFAULT_MODES),
    env: env.all(),
    onWarning: (message) => session.say("warn", message),
    onProgress: (progress) => session.say("info", describeProgress(progress)),
  });
}

function describeProgress({ label, direction, bytes, total }: Progress): string {
  const megabytes = (count: number) => (count / 1e6).toFixed(1);
  const amount = total === undefined ? megabytes(bytes) : `${megabytes(bytes)} of ${megabytes(total)}`;
  return `${label} has ${direction}ed ${amount} MB`;
}

async function replay(hit: Hit, scope: Scope): Promise<void> {
  const { activity, display } = scope.output;
  if (display.replays === false) return hit.replay();
  const { screen } = scope.run.options;
  const untouched: Outlet = { color: false, write: (stream, bytes) => screen.write(stream, bytes), close() {} };
  let outlet: Outlet | undefined;
  try {
    await hit.replay((stream, bytes) => {
      outlet ??= (activity && openOutlet(scope, activity)) ?? untouched;
      return outlet.write(stream, bytes);
    });
  } finally {
    outlet?.close();
  }
}
