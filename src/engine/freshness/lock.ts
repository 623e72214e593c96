// One run of a task at a time, between processes. The lock is a file that holds its owner's process id, so that the lock
// of a killed run is taken over at once. docs/architecture.md says why this is not proper-lockfile.
import { mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { list, statOf } from "../../project/paths.ts";
import { codeOf } from "../../tasks/errors.ts";
import { sleep } from "../abort.ts";
import { notify } from "../activity.ts";
import { chainOf } from "../frames.ts";
import type { Scope } from "../scope.ts";
import type { Slots } from "../slots.ts";
import { openStore } from "./records.ts";

const POLL = 25;
const LOOK_FOR_WAITERS = 100;
const HEARTBEAT = 5000;
/** A lock that has not been touched for this long is taken over, whatever process has its id by now. */
const ABANDONED = 60_000;
/** Making a lock, or taking one over, is a few calls of the system. */
const MOMENT = 1000;

export interface Lock {
  /** Another run had it first. */
  hasWaited: boolean;
  release(): void;
}

let waits = 0;

/** Resolves with nothing where the task is stopped first. Throws where no lock can be made. */
export async function lockTask(file: string, scope: Scope): Promise<Lock | undefined> {
  const { frame } = scope.call;
  const waitsForItself = chainOf(frame?.caller).some(({ id }) => id === frame!.id);
  if (waitsForItself) return { hasWaited: false, release() {} };
  openStore(path.dirname(file));
  const hasWaited = !tryToLock(file);
  if (hasWaited && !await waitForLock(file, scope)) return undefined;
  return { hasWaited, release: hold(file, scope.slots) };
}

function tryToLock(file: string): boolean {
  try {
    writeFileSync(file, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  return isAbandoned(file) && takeOver(file) && tryToLock(file);
}

async function waitForLock(file: string, scope: Scope): Promise<boolean> {
  notify(scope, "info", "waits for another run of it");
  // A nested runner is part of some command, whose job the owner of the lock may be waiting for.
  const fillsJob = scope.runner.graph.top.call.frame !== undefined;
  const notice = path.join(waitersOf(file), `${process.pid}-${++waits}`);
  try {
    while (!scope.signal.aborted) {
      if (fillsJob) mkdirSync(notice, { recursive: true });
      await sleep(POLL, scope.signal);
      openStore(path.dirname(file));
      if (!scope.signal.aborted && tryToLock(file)) return true;
    }
    return false;
  } finally {
    remove(notice);
  }
}

function hold(file: string, slots: Slots | undefined): () => void {
  const heartbeat = setInterval(() => touch(file), HEARTBEAT).unref();
  const removeSlots = slots?.isLimited ? addSlotsForWaiters(file, slots) : undefined;
  return () => {
    clearInterval(heartbeat);
    removeSlots?.();
    if (statOf(waitersOf(file))) remove(waitersOf(file));
    // It may have been deleted with its folder, and be another run's by now.
    if (ownerOf(file) === process.pid) remove(file);
  };
}

/** A command that only waits for this lock does no work, so its job can go to the task that it is waiting for. */
function addSlotsForWaiters(file: string, slots: Slots): () => void {
  const added = new Map<string, () => void>();
  const timer = setInterval(() => {
    for (const waiter of list(waitersOf(file))) if (!added.has(waiter)) added.set(waiter, slots.addSlot());
  }, LOOK_FOR_WAITERS).unref();
  return () => {
    clearInterval(timer);
    for (const removeSlot of added.values()) removeSlot();
  };
}

function waitersOf(file: string): string {
  return `${file}.waiters`;
}

function isAbandoned(file: string): boolean {
  const owner = ownerOf(file);
  if (owner === undefined) return ageOf(file) > MOMENT;
  return !isAlive(owner) || ageOf(file) > ABANDONED;
}

/** Of two runs that find the same lock abandoned, the slower must not remove the new lock of the quicker. */
function takeOver(file: string): boolean {
  const turn = `${file}.takeover`;
  if (ageOf(turn) > MOMENT) remove(turn);
  try {
    mkdirSync(turn);
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
  try {
    if (isAbandoned(file)) rmSync(file, { force: true, recursive: true });
    return true;
  } finally {
    remove(turn);
  }
}

function ownerOf(file: string): number | undefined {
  try {
    const pid = Number(readFileSync(file, "latin1"));
    return pid > 0 ? pid : undefined;
  } catch {
    return undefined;
  }
}

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function ageOf(file: string): number {
  return Date.now() - (statOf(file)?.mtimeMs ?? Date.now());
}

function touch(file: string): void {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {
    // The task has deleted the folder, as `git clean` would.
  }
}

function remove(file: string): void {
  try {
    rmSync(file, { force: true, recursive: true });
  } catch {
    // A waiter has just added to it, and takes that away again.
  }
}
