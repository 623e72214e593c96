// One run of a task at a time, between processes. The lock is a file that names its owner's process, so that the lock
// of a killed run is taken over at once, and that of a suspended one never.
// docs/architecture.md says why this is not proper-lockfile.
import { mkdirSync, readFileSync, rmSync, unlinkSync, utimesSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { startTime } from "../../host/clock.ts";
import { executable, startEnv } from "../../host/mod.ts";
import { readProcStat } from "../../process/proc-stat.ts";
import { list, statOf } from "../../project/paths.ts";
import { codeOf } from "../../tasks/errors.ts";
import { sleep } from "../abort.ts";
import { notify } from "../activity.ts";
import { chainOf } from "../frames.ts";
import type { Scope } from "../scope.ts";
import type { Slots } from "../slots.ts";
import { openStore } from "./log.ts";

const POLL = 25;
const LOOK_FOR_WAITERS = 100;
const HEARTBEAT = 5000;
/** A lock that has not been touched for this long is taken over, unless its owner is known to be alive. */
const ABANDONED = 60_000;
/** Making a lock, or taking one over, is a few calls of the system. */
const MOMENT = 1000;

export interface Lock {
  /** Another run may have had the task since this one looked at it. */
  followsAnother: boolean;
  /** Takes a lock that is gone again. */
  check(): "held" | "taken again" | "lost";
  release(): void;
}

let locks = 0;
let ownStart: string | undefined;

/** Resolves with nothing where the task is stopped first. Throws where no lock can be made. */
export async function lockTask(file: string, scope: Scope): Promise<Lock | undefined> {
  const { frame } = scope.call;
  const waitsForItself = chainOf(frame?.caller).some(({ id }) => id === frame!.id);
  if (waitsForItself) return { followsAnother: false, check: () => "held", release() {} };
  ownStart ??= String(readProcStat(process.pid)?.started ?? Math.round(startTime));
  const text = `${process.pid} ${ownStart} ${++locks}`;
  const followsAnother = !create(file, text);
  if (followsAnother && !tryToLock(file, text) && !await waitForLock(file, text, scope)) return undefined;
  const check = () => textOf(file) === text ? "held" : create(file, text) ? "taken again" : "lost";
  return { followsAnother, check, release: hold(file, text, scope.slots) };
}

function tryToLock(file: string, text: string): boolean {
  return create(file, text) || (isAbandoned(file) && takeOver(file) && create(file, text));
}

/** False where it is there already. */
function create(file: string, text: string): boolean {
  openStore(path.dirname(file));
  try {
    writeFileSync(file, text, { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    return false;
  }
}

async function waitForLock(file: string, text: string, scope: Scope): Promise<boolean> {
  const { pid } = ownerOf(file);
  notify(scope, "info", `waits for another run of it${pid ? ` (process ${pid})` : ""}`);
  // A nested runner is part of some command, whose job the owner of the lock may be waiting for.
  const fillsJob = scope.runner.graph.top.call.frame !== undefined;
  const notice = path.join(waitersOf(file), text);
  try {
    while (!scope.signal.aborted) {
      if (fillsJob) mkdirSync(notice, { recursive: true });
      await sleep(POLL, scope.signal);
      if (!scope.signal.aborted && tryToLock(file, text)) return true;
    }
    return false;
  } finally {
    remove(notice);
  }
}

function hold(file: string, text: string, slots: Slots | undefined): () => void {
  const heartbeat = setInterval(() => touch(file), HEARTBEAT).unref();
  const removeSlots = slots?.isLimited ? addSlotsForWaiters(file, slots) : undefined;
  return () => {
    clearInterval(heartbeat);
    removeSlots?.();
    if (statOf(waitersOf(file))) remove(waitersOf(file));
    // It may have been deleted with its folder, and be another run's by now.
    if (textOf(file) === text) remove(file, unlinkSync);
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
  const { pid, start } = ownerOf(file);
  if (pid === undefined) return ageOf(file) > MOMENT;
  return !isAlive(pid) || (ageOf(file) > ABANDONED && !startedAt(pid, start));
}

/** Whether the process is the one that had this id then. Linux counts in ticks, and `ps` in seconds. */
function startedAt(pid: number, start: number): boolean {
  const stat = readProcStat(pid);
  if (stat) return stat.started === start && stat.state !== "Z";
  const { spawnSync }: typeof import("node:child_process") = createRequire(executable)("node:child_process");
  const env = { ...startEnv, LC_ALL: "C" };
  const { stdout } = spawnSync("ps", ["-o", "lstart=", "-p", String(pid)], { encoding: "latin1", env });
  return Math.abs(Date.parse(stdout) - start) < 2 * MOMENT;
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

function ownerOf(file: string): { pid?: number; start: number } {
  const [pid, start] = textOf(file).split(" ").map(Number);
  return { pid: pid > 0 ? pid : undefined, start };
}

function textOf(file: string): string {
  try {
    return readFileSync(file, "latin1");
  } catch {
    return "";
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

/** A time ahead of the clock is as far from now as one behind it. */
function ageOf(file: string): number {
  return Math.abs(Date.now() - (statOf(file)?.mtimeMs ?? Date.now()));
}

function touch(file: string): void {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {
    // The task has deleted the folder, as `git clean` would.
  }
}

function remove(file: string, how = (each: string) => rmSync(each, { force: true, recursive: true })): void {
  try {
    how(file);
  } catch {
    // A waiter has just added to it, and takes that away again.
  }
}
