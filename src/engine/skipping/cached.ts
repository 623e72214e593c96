// A task with `cache`: its outputs and its log are restored in place of running it.
import { Cache } from "../../cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../cache/modes.ts";
import type { Result } from "../../cache/save.ts";
import { type OnDisk, Outputs } from "../../cache/outputs.ts";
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
import type { Entry } from "./log.ts";
import { keysOfNeeds } from "./needs.ts";
import { type Key, labelOf, type Node, nodeOf } from "./node.ts";
import { type Keeper, LOCK_LOST, ownership, runLocked, tryToSkip } from "./policy.ts";
import { namesOf, recordIn, type TaskRecord } from "./records.ts";
import { onlyWritten, runForCache } from "./saving.ts";
import { type Claim, type Session, sessionOf } from "./session.ts";

export async function withCache(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const node = nodeOf(scope.call.trail!);
  const session = await sessionOf(scope);
  node.key = Promise.resolve({ doubt: "it has not succeeded" });
  const claim = cacheOf(session).isOff ? undefined : claimOutputs(node, session);
  const keeper = new CachedTask(node, session, claim);
  const skipping = claim?.rival ? claim.rival.lookedUp.then(() => false) : tryToSkip(keeper, scope);
  if (claim) claim.lookedUp = skipping.catch(() => {});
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
  readonly #claim: Claim | undefined;
  #last: TaskRecord | undefined;
  /** What the Log said of its outputs. */
  #entry: Entry | undefined;
  #outputs: Outputs | undefined;
  #found: Found | Miss | undefined;

  constructor(node: Node, session: Session, claim?: Claim) {
    const { task, record } = namesOf(node, session.logRoot);
    this.session = session;
    this.names = { lock: task, entry: `outputs:${task}`, key: `key:${record}` };
    this.#node = node;
    this.#cache = cacheOf(session);
    this.#claim = claim;
  }

  async look(): Promise<Facts> {
    const node = this.#node;
    const { files, top } = this.session;
    const known = this.key;
    this.key = this.#outputs = undefined;
    if (this.#cache.isOff) return { obstacle: "--cache turns the cache off" };
    if (this.#claim?.rival) return { obstacle: "its outputs are another task's too" };

    const entry = this.#entry = this.session.entryOf(this.names.entry);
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
    return { now: () => recordOf(key), last, entry: this.#found, isBegun: (entry?.state ?? "done") !== "done" };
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
    this.#noteOutputs(this.#outputs!, !found.isInPlace || (this.#entry?.state ?? "done") !== "done");
    if (!this.#node.task.keySources) this.#warnOfNoOutputs(this.#outputs!, scope);
    if (this.#node.task.name) Object.assign(scope.output.activity!, { status: "fresh", restoredFrom: found.source });
    await replay(hit, scope);
    return true;
  }

  async run(scope: Scope, next: Work, lock: Lock): Promise<Outcome> {
    const { session, key } = this;
    const { isOff, canWrite } = this.#cache;
    if (!isOff) session.totals.misses++;
    const rival = this.#claim?.rival && labelOf(this.#claim.rival.node);
    if (rival) notify(scope, "warn", `is not cached, because its outputs overlap those of ${rival}. Give each its own`);
    session.log.begin(this.names.entry);
    const isOurs = ownership(this, lock);
    const lookAfterRun = this.#watchOutputs(key);
    const log = this.#cache.recordLog();
    try {
      const ran = await runForCache(this.#node, key, session, scope, next, canWrite ? log : undefined);
      const isAlone = isOurs();
      // A file counts as the task's only if an entry keeps it too, since a person may have added it during the run.
      const isKept = ran.key !== undefined && canWrite;
      const { outputs, trouble } = lookAfterRun(ran.key ?? key, isKept && isAlone && !this.#claim?.isShared);
      const doubt = ran.doubt ?? (ran.key && (isAlone ? trouble : LOCK_LOST));
      if (doubt && canWrite) notify(scope, doubt === trouble ? "warn" : "info", `is not cached, because ${doubt}`);
      if (ran.key && !doubt) {
        this.#warnOfNoOutputs(outputs, scope);
        if (canWrite && !await this.#save(ran.key, { outputs, log, duration: ran.duration! })) outputs.disown();
        this.#node.key = Promise.resolve(ran.key);
      }
      this.#noteOutputs(outputs, isAlone);
      return ran.outcome;
    } finally {
      log.discard();
    }
  }

  /** Looks at the outputs before a run. Returns the function that looks again, and so finds what the run wrote. */
  #watchOutputs(keyBefore: Key | undefined): (key: Key | undefined, wroteAlone: boolean) => Looked {
    const before = lookAt(this.#outputsOf(keyBefore));
    const startedAt = earliestChangeTime();
    return (key, wroteAlone) => {
      const outputs = this.#outputsOf(key, before.outputs.onDisk);
      // The outputs of what a function has called were not seen before, so there only the time tells.
      const wereSeen = !before.trouble && !key?.calls?.tasks.length;
      return lookAt(outputs, wroteAlone ? (wereSeen ? 0 : startedAt) : undefined);
    };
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

  async #save(key: Key, result: Result): Promise<boolean> {
    if (!await this.#cache.save(key.hash, result)) return false;
    if (key.calls) await saveCalls((await this.#withCalls(key, undefined)).hash, key.calls, this.#node, this.session);
    remember(key, this.names.key, undefined, this.session);
    return true;
  }

  /** Its own, and those of the tasks that it calls. */
  #outputsOf(key: Key | undefined, earlier = this.#storedOutputs()): Outputs {
    const { task: { outputs = [], keySources }, at: { cwd }, trail } = this.#node;
    const tasks = key ? [...key.plan.dependencies.tasks, ...key.calls?.tasks ?? []] : [{ cwd, outputs }];
    const globs = tasks.filter((each) => each.outputs.length > 0);
    const isTurbo = keySources !== undefined;
    const target = { label: labelOf(this.#node), root: cwd, globs, isTurbo, signal: trail?.scope?.signal };
    return new Outputs(target, this.session.files, earlier);
  }

  #storedOutputs(): OnDisk | undefined {
    const stored = JSON.parse(this.session.entryOf(this.names.entry)?.json || "null");
    return stored ? { ...stored, snapshot: Snapshot.fromStored(stored.snapshot) } : undefined;
  }

  #noteOutputs(outputs: Outputs, holdsLock: boolean): void {
    const { session, names } = this;
    const { snapshot } = outputs;
    if (holdsLock) session.note(names.entry, outputs.onDisk);
    else if (snapshot.hasNews) session.note(names.entry, outputs.onDisk, { seen: this.#entry });
    const entry = session.log.get(names.entry);
    this.#node.changedOutput = () => {
      if (entry?.state === "done" && session.entryOf(names.entry) === entry) return undefined;
      return takeStamps(snapshot.names, outputs.target.root, undefined, false).writeSince(snapshot);
    };
  }

  #warnOfNoOutputs({ snapshot }: Outputs, scope: Scope): void {
    const globs = snapshot.names.length === 0 ? this.#node.task.outputs?.filter((glob) => !isExclusion(glob)) : [];
    if (globs?.length) notify(scope, "warn", `made no file that matches its outputs: ${globs.join(", ")}`);
  }
}

interface Looked {
  outputs: Outputs;
  /** Why they could not be listed. */
  trouble?: string;
}

function lookAt(outputs: Outputs, ranSince?: number): Looked {
  try {
    outputs.look(ranSince);
    return { outputs };
  } catch (error) {
    return { outputs, trouble: messageOf(error) };
  }
}

function cacheOf(session: Session): Cache {
  const { run: { options }, env } = session.top;
  return session.cache ??= new Cache({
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
