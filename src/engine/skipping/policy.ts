// Acts on what `decide` says: skips a task, or runs it under its lock.
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import { notify } from "../activity.ts";
import { mayStart } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";
import { decide, type Facts } from "./decide.ts";
import { type Lock, lockTask } from "./lock.ts";
import type { Session } from "./session.ts";

/** What differs between a task that is skipped by its record, and one that is cached. */
export interface Keeper {
  readonly session: Session;
  /** Of its lock, and of the entry in the Log that each run under that lock changes. */
  readonly names: { lock: string; entry: string };
  /** What it does without, where there can be no lock. */
  readonly title: string;
  /** Reads the disk, and changes nothing. Rejects where the task's files cannot be told. */
  look(): Promise<Facts>;
  /** Each acts on the last look. `skip` resolves with false where it has failed, which the next look then shows. */
  skip(scope: Scope): Promise<boolean>;
  run(scope: Scope, next: Work, lock: Lock): Promise<Outcome>;
}

/** What keeps a task from ever being skipped is worth a warning. */
export async function factsOf(keeper: Keeper): Promise<Facts & { isTrouble?: boolean }> {
  try {
    return await keeper.look();
  } catch (error) {
    return { obstacle: messageOf(error), isTrouble: true };
  }
}

/** Outputs that are right already take no lock, and a restore takes no job, so that downloads overlap. */
export async function tryToSkip(keeper: Keeper, scope: Scope): Promise<boolean> {
  let lock: Lock | undefined;
  try {
    while (true) {
      const facts = await factsOf(keeper);
      const { action } = decide(facts);
      if (action === "run") return false;
      if ((action === "restore" || facts.isBegun) && !lock) {
        lock = await takeLock(keeper, { ...scope, slots: undefined }).catch(() => undefined);
        if (!lock) return false;
        if (lock.followsAnother) continue;
      }
      if (await keeper.skip(scope)) return true;
    }
  } finally {
    lock?.release();
  }
}

/** Looks again first, since much may have happened while the task waited for its job and its lock. */
export async function runLocked(keeper: Keeper, scope: Scope, next: Work): Promise<Outcome> {
  if (!mayStart(scope)) return STOPPED;
  let lock: Lock | undefined;
  try {
    lock = await takeLock(keeper, scope);
  } catch (error) {
    notify(scope, "warn", `runs without ${keeper.title}: ${messageOf(error)}`);
    return next(scope);
  }
  if (!lock) return STOPPED;
  try {
    while (true) {
      const facts = await factsOf(keeper);
      const decision = decide(facts);
      if (decision.action === "run") {
        notify(scope, facts.isTrouble ? "warn" : "verbose", `runs because ${decision.reason}`);
        return await keeper.run(scope, next, lock);
      }
      if (await keeper.skip(scope)) return OK;
    }
  } finally {
    lock.release();
  }
}

async function takeLock({ session: { log, files }, names }: Keeper, scope: Scope): Promise<Lock | undefined> {
  const lastWord = () => log.get(names.entry);
  const before = lastWord();
  const lock = await lockTask(`${log.folder}/${names.lock}.lock`, scope);
  if (!lock) return undefined;
  log.catchUp();
  lock.followsAnother ||= lastWord() !== before;
  if (lock.followsAnother) files.epoch.end();
  return lock;
}

export const LOCK_LOST = "another run took its lock";

/**
 * Returns a function that says whether no other run has had the task since now. The lock may be gone with its folder,
 * as after `git clean`, and then the Log tells.
 */
export function ownership({ session: { log }, names }: Keeper, lock: Lock): () => boolean {
  const before = log.get(names.entry);
  return () => {
    const state = lock.check();
    if (state !== "taken again") return state === "held";
    log.catchUp();
    return [before, undefined].includes(log.get(names.entry));
  };
}
