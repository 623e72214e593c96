import { closeSync, openSync } from "node:fs";
import { type Child, type Host, isWindows, processEnv, type SpawnRequest } from "../host/mod.ts";
import { requireSpareFiles } from "./file-limit.ts";
import { sendSignal, STOP_SIGNALS } from "./signals.ts";
import type { StopRequest, Tree } from "./stop-tree.ts";
import { startHelper, Watchdog } from "./watchdog.ts";

/** Holds a marker for each xrun above a process. */
const TREE_VARIABLE = "XRUN_TREE";
/** The serial of whatever function tasks start by themselves. */
const STRAYS = 0;

export type StopOptions = Omit<StopRequest, "delivered" | "onSignalled">;

export interface Supervised {
  child: Child;
  sharesTerminal: boolean;
  /** Resolves when its whole tree is gone, and says whether that took SIGKILL. */
  stop(options: StopOptions): Promise<boolean>;
  /** From here on, whatever it left behind is no longer xrun's to stop. */
  release(): void;
}

/** Starts one run's processes so that each can be stopped with all of its descendants, whatever becomes of xrun. */
export class Supervisor {
  readonly #host: Host;
  readonly #prefix = `xrun-${process.pid}-${Math.random().toString(36).slice(2, 8)}-`;
  readonly #inherited = processEnv[TREE_VARIABLE] ?? "";
  readonly #groups = new Set<number>();
  #serial = STRAYS;
  #watchdog: Watchdog | undefined;
  #witness: Child | undefined;
  #verdict: Promise<boolean> | undefined;
  #hasTerminal: boolean | undefined;
  #hasStrays = false;
  #unsignalled = 0;

  constructor(host: Host) {
    this.#host = host;
  }

  /** A command that is alone stays in xrun's group if there is a terminal: a new session has no /dev/tty or Ctrl-Z. */
  async start(request: SpawnRequest, alone: boolean): Promise<Supervised> {
    const sharesTerminal = isWindows || (alone && (this.#hasTerminal ??= hasTerminal(this.#host)));
    this.#startWatchdog();
    requireSpareFiles(this.#groups.size);
    const serial = ++this.#serial;
    const marker = `${this.#prefix}${serial};`;
    request.env[TREE_VARIABLE] = this.#inherited + marker;
    const spawned = this.#host.spawn({ ...request, detached: !sharesTerminal });
    const child = spawned instanceof Promise ? await spawned : spawned;
    this.#watchdog?.add(serial, child.pid);
    if (sharesTerminal) this.#startWitness();
    else this.#groups.add(child.pid);

    let running = true;
    child.exited.then(() => running = false);
    const tree = { roots: () => running ? [child.pid] : [], group: sharesTerminal ? undefined : child.pid, marker };
    return {
      child,
      sharesTerminal,
      stop: (options) => this.stop(tree, options),
      release: () => {
        this.#groups.delete(child.pid);
        this.#watchdog?.remove(serial);
        // What it left behind must be known to be free at once.
        if (sharesTerminal || sendSignal(-child.pid, 0)) this.#watchdog?.flush();
      },
    };
  }

  /**
   * For a command that must run although xrun is being stopped. A new process is in xrun's group for a moment, and one
   * that a signal to that group ended there has done nothing yet.
   */
  async startSurely(request: SpawnRequest, alone: boolean): Promise<Supervised> {
    const { diedBeforeExec } = await import("./table.ts");
    for (;;) {
      const started = await this.start(request, alone);
      const { child } = started;
      if (!diedBeforeExec(child.pid) || !STOP_SIGNALS.includes((await child.exited).signal as NodeJS.Signals)) {
        return started;
      }
      started.release();
      child.closeInput();
      child.stdout?.cancel();
      child.stderr?.cancel();
    }
  }

  async stop(tree: Tree, options: StopOptions): Promise<boolean> {
    if (options.spareDaemons && tree.group && !sendSignal(-tree.group, 0)) return false;
    const delivered = !tree.group && await this.groupWasSignalled();
    if (!delivered) this.#unsignalled++;
    const onSignalled = () => void (delivered || this.#unsignalled--);
    return await (await import("./stop-tree.ts")).stopTree(tree, { ...options, delivered, onSignalled });
  }

  /** A stop has begun, and its processes have not heard of it. */
  get isYetToSignal(): boolean {
    return this.#unsignalled > 0;
  }

  /**
   * Whether a signal went to xrun's whole group, as Ctrl-C does, or to xrun alone. No runtime tells, so a witness waits
   * in the group: asked to leave, it does so quietly only if no signal has reached it.
   */
  groupWasSignalled(): Promise<boolean> {
    const witness = this.#witness;
    if (witness) {
      this.#witness = undefined;
      witness.hold(true);
      witness.closeInput();
      this.#verdict = witness.exited.then(({ code, signal }) => signal !== undefined || code! > 128);
    }
    return this.#verdict ?? Promise.resolve(false);
  }

  /** Marks what functions start with `node:child_process`, so that it too can be stopped. */
  markStrays(): void {
    if (this.#hasStrays) return;
    this.#hasStrays = true;
    processEnv[TREE_VARIABLE] = `${this.#inherited}${this.#prefix}${STRAYS};`;
    this.#startWatchdog();
    // A function that has ended by then has left nothing to signal twice.
    setTimeout(() => this.#watchdog && this.#startWitness(), 1).unref();
    process.on("exit", (code) => {
      if (code === 0) this.#watchdog?.remove(STRAYS);
      this.#watchdog?.flush();
    });
  }

  async stopStrays(options: StopOptions): Promise<void> {
    if (!this.#hasStrays) return;
    const roots: Tree["roots"] = (table) =>
      [...table.values()].filter(({ pid, parent }) => parent === process.pid && pid !== this.#watchdog?.pid)
        .map((row) => row.pid);
    await this.stop({ roots, marker: `${this.#prefix}${STRAYS};` }, options);
  }

  get isNested(): boolean {
    return this.#inherited !== "";
  }

  /** For Ctrl-Z, which does not reach other sessions. Says whether there are any. */
  signalGroups(signal: string): boolean {
    return [...this.#groups].filter((group) => sendSignal(-group, signal)).length > 0;
  }

  close(): void | Promise<void> {
    const dismissed = this.#watchdog?.dismiss();
    this.#witness?.closeInput();
    this.#watchdog = this.#witness = undefined;
    return dismissed;
  }

  #startWatchdog(): void {
    // On Windows the runtime puts children in a job that the system kills with xrun.
    if (!isWindows) this.#watchdog ??= Watchdog.start(this.#host, this.#prefix, processEnv.PATH);
  }

  #startWitness(): void {
    if (isWindows || this.#witness) return;
    this.#witness = startHelper(this.#host, ["read line", "xrun-witness"], undefined, false);
    this.#witness?.hold(false);
  }
}

function hasTerminal(host: Host): boolean {
  if ([0, 1, 2].some((fd) => host.isTerminal(fd))) return true;
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}
