import { closeSync, openSync, readFileSync } from "node:fs";
import { nextTurn } from "../host/clock.ts";
import { type Child, type Exit, type Host, isWindows, processEnv, type SpawnRequest } from "../host/mod.ts";
import { diedBeforeExec } from "./proc-stat.ts";
import { sendSignal, STOP_SIGNALS } from "./signals.ts";
import type { StopOptions } from "./stop-tree.ts";
import { Stopper } from "./stopper.ts";
import { hasTerminal, saveTerminalModes } from "./terminal-modes.ts";
import type { Tree } from "./tree.ts";
import { Watchdog } from "./watchdog.ts";
import { WindowsTrees } from "./windows/trees.ts";

export type { StopOptions };

/** Holds a marker for each xrun above a process. */
const TREE_VARIABLE = "XRUN_TREE";
/** The serial of whatever function tasks start by themselves. */
const FUNCTIONS = 0;
/** How Windows reports an end by Ctrl-C. */
const STATUS_CONTROL_C_EXIT = 0xC000013A;

export interface Supervised {
  child: Child;
  /** Whether a signal to xrun's whole group, such as Ctrl-C, may be what ended it. */
  endedWithGroup(exit: Exit): Promise<boolean> | boolean;
  /**
   * Resolves when its whole tree is gone, and says whether that took SIGKILL.
   * With `decidesOnCtrlC`, one that has the terminal to itself is waited for after Ctrl-C, without limit.
   */
  stop(options: StopOptions, decidesOnCtrlC?: boolean): Promise<boolean>;
  /** From here on, whatever it left behind is no longer xrun's to stop. */
  release(): void;
}

/** Starts one run's processes so that each can be stopped with all of its descendants, whatever becomes of xrun. */
export class Supervisor {
  readonly stopper: Stopper;
  readonly windowsTrees: WindowsTrees | undefined;
  readonly #host: Host;
  readonly #prefix = `xrun-${process.pid}-${Math.random().toString(36).slice(2, 8)}-`;
  readonly #inherited = processEnv[TREE_VARIABLE] ?? "";
  /** The ids of the live commands that have a session of their own, and of those in xrun's group. */
  readonly #apart = new Set<number>();
  readonly #inTerminal = new Set<number>();
  #serial = FUNCTIONS;
  #watchdog: Watchdog | undefined;
  #hasTerminal: boolean | undefined;
  #firstStoppedInTerminal = Infinity;
  #hasFunctions = false;

  constructor(host: Host) {
    this.#host = host;
    this.stopper = new Stopper(host);
    if (isWindows) this.windowsTrees = new WindowsTrees(host);
  }

  /** For before anything starts, so that the terminal can be put back as it was. */
  prepareTerminal(): Promise<void> | undefined {
    return this.#isInTerminal ? saveTerminalModes(this.#host) : undefined;
  }

  /** A command that wants the terminal stays in xrun's group, if there is one: a new session has no /dev/tty. */
  async start(request: SpawnRequest, wantsTerminal: boolean): Promise<Supervised> {
    const sharesGroup = isWindows || (wantsTerminal && this.#isInTerminal);
    const live = sharesGroup ? this.#inTerminal : this.#apart;
    this.#startWatchdog();
    requireSpareFiles(this.#apart.size + this.#inTerminal.size);
    const serial = ++this.#serial;
    const marker = `${this.#prefix}${serial};`;
    request.env[TREE_VARIABLE] = this.#inherited + marker;
    const spawnTime = Date.now();
    const spawned = this.#host.spawn({ ...request, detached: !sharesGroup });
    const child = spawned instanceof Promise ? await spawned : spawned;
    const windowsTree = this.windowsTrees?.add(child.pid, spawnTime);
    this.#watchdog?.add(serial, child.pid);
    live.add(child.pid);
    const { probe } = this.stopper;
    const startedAt = sharesGroup ? probe.now() : Infinity;
    if (sharesGroup) probe.start();

    let running = true;
    child.exited.then(() => {
      running = false;
      if (windowsTree) this.windowsTrees!.noteEnd(windowsTree);
    });
    const tree: Tree = {
      roots: () => running ? [child.pid] : [],
      group: sharesGroup ? undefined : child.pid,
      marker,
      onWindows: windowsTree && [windowsTree],
    };
    return {
      child,
      endedWithGroup: ({ code }) => {
        // Windows cannot be asked. A wrapper that has left its program behind may have ended at Ctrl-C, with any code.
        if (isWindows && (code === STATUS_CONTROL_C_EXIT || windowsTree?.job?.hasLeftovers)) return true;
        if (!sharesGroup) return false;
        if (code !== 0 || probe.seemsSignalled) return probe.wasSignalledSince(startedAt);
        // The hint can come late. xrun has had any such signal too, and hears of it in a turn of the event loop.
        return nextTurn().then(nextTurn).then(() => false);
      },
      stop: (options, decidesOnCtrlC) => {
        if (!sharesGroup) return this.stopper.stopApart(tree, options);
        if (!options.spareDaemons) this.#firstStoppedInTerminal = Math.min(this.#firstStoppedInTerminal, child.pid);
        const isForeground = decidesOnCtrlC && options.signal === "SIGINT" && this.#inTerminal.size === 1;
        if (isForeground) return this.stopper.stopForeground(tree, options, startedAt, child.exited);
        return this.stopper.stopInGroup(tree, options, startedAt);
      },
      release: () => {
        live.delete(child.pid);
        if (windowsTree) return this.windowsTrees!.release(windowsTree);
        this.#watchdog?.remove(serial);
        // What it left behind must be known to be free at once.
        if (sharesGroup || sendSignal(-child.pid, 0)) this.#watchdog?.flush();
      },
    };
  }

  /**
   * For a command that must run although xrun is being stopped. A new process is in xrun's group for a moment, and one
   * that a signal to that group ended there has done nothing yet.
   */
  async startSurely(request: SpawnRequest, wantsTerminal: boolean): Promise<Supervised> {
    for (;;) {
      const started = await this.start(request, wantsTerminal);
      const { child } = started;
      if (!diedBeforeExec(child.pid)) return started;
      const { signal } = await child.exited;
      if (!STOP_SIGNALS.includes(signal as NodeJS.Signals)) return started;
      started.release();
      child.closeInput();
      child.stdout?.cancel();
      child.stderr?.cancel();
    }
  }

  /** Stops processes that a function has started, and says whether that took SIGKILL. */
  stop(tree: Tree, options: StopOptions): Promise<boolean> {
    return this.stopper.stopInGroup(tree, options, 0);
  }

  /** Marks every process that this one starts by itself, so that it too can be stopped. */
  ownAllChildren(): void {
    if (this.#hasFunctions) return;
    this.#hasFunctions = true;
    processEnv[TREE_VARIABLE] = `${this.#inherited}${this.#prefix}${FUNCTIONS};`;
    this.#startWatchdog();
    // A run that has ended by then has left nothing to signal twice.
    setTimeout(() => this.#watchdog && this.stopper.probe.start(), 1).unref();
    process.on("exit", (code) => {
      if (code === 0) {
        this.#watchdog?.remove(FUNCTIONS);
        this.windowsTrees?.releaseAll();
      }
      this.#watchdog?.flush();
    });
  }

  /** For the end of a run that did not succeed: stops what belongs to no command or function that is still running. */
  async stopLeftovers(options: StopOptions): Promise<void> {
    if (!this.#hasFunctions && this.#firstStoppedInTerminal === Infinity) return;
    const { unmarkedOrphans } = await import("./tree.ts");
    const roots: Tree["roots"] = (table) => {
      const helpers = [this.#watchdog?.pid, this.stopper.probe.pid];
      const children = [...table.values()].filter((row) => row.parent === process.pid && !helpers.includes(row.pid));
      return this.#hasFunctions ? children.map((row) => row.pid) : [];
    };
    const orphans: Tree["orphans"] = (table) => unmarkedOrphans(table, this.#firstStoppedInTerminal, this.#prefix);
    const marker = this.#hasFunctions ? `${this.#prefix}${FUNCTIONS};` : undefined;
    const onWindows = this.#hasFunctions ? this.windowsTrees?.all : undefined;
    await this.stop({ roots, orphans, marker, onWindows }, options);
  }

  /** Whether a command that is running may have set the terminal's modes for itself. */
  get isTerminalInUse(): boolean {
    return this.#inTerminal.size > 0;
  }

  get isNested(): boolean {
    return this.#inherited !== "";
  }

  /** For Ctrl-Z and a resize, which do not reach other sessions. Says whether there are any. */
  signalGroups(signal: string): boolean {
    return [...this.#apart].filter((group) => sendSignal(-group, signal)).length > 0;
  }

  close(): void | Promise<void> {
    const dismissed = this.#watchdog?.dismiss();
    this.#watchdog = undefined;
    this.stopper.probe.close();
    this.windowsTrees?.close();
    if (!this.#hasFunctions) this.windowsTrees?.releaseAll();
    return dismissed;
  }

  get #isInTerminal(): boolean {
    this.#hasTerminal ??= hasTerminal(this.#host);
    return this.#hasTerminal;
  }

  #startWatchdog(): void {
    if (!isWindows) this.#watchdog ??= Watchdog.start(this.#host, this.#prefix);
  }
}

// Keeps a run away from the limit on open files. At the limit itself, a runtime can start a process and then report
// that it could not, and /proc cannot be read to stop anything.

const SPARE_FILES = 14;
/** Generous, for what each command holds open and for all else. */
const FILES_PER_COMMAND = 8;
const OTHER_FILES = 2048;

let limit: number | undefined;

/** Throws EMFILE where one more command, beside those that run, would come close to the limit. */
function requireSpareFiles(running: number): void {
  if (running < 2 || isWindows) return;
  limit ??= readLimit();
  if (running * FILES_PER_COMMAND + OTHER_FILES < limit) return;
  const opened: number[] = [];
  try {
    while (opened.length < SPARE_FILES) opened.push(openSync("/dev/null", "r"));
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

/** 0 where the system does not tell. */
function readLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
