import { type Host, isWindows } from "../host/mod.ts";
import { SignalProbe } from "./signal-probe.ts";
import { sendSignal } from "./signals.ts";
import type { StopOptions } from "./stop-tree.ts";
import type { Tree } from "./tree.ts";

/** Begins the stops of one run. Each resolves when its tree is gone, and says whether that took SIGKILL. */
export class Stopper {
  readonly probe: SignalProbe;
  #foreground: ForegroundWait | undefined;
  #unsignalled = 0;

  constructor(host: Host) {
    this.probe = new SignalProbe(host);
  }

  /** A stop has begun, and its processes have not heard of it. */
  get isYetToSignal(): boolean {
    return this.#unsignalled > 0;
  }

  /** For a tree that has a group of its own. */
  async stopApart(tree: Tree, options: StopOptions): Promise<boolean> {
    if (options.spareDaemons && !sendSignal(-tree.group!, 0)) return false;
    return await this.#stop(tree, options, false);
  }

  /** For a tree that has been in xrun's group since that moment of the probe's, and so may have had the signal. */
  async stopInGroup(tree: Tree, options: StopOptions, since: number): Promise<boolean> {
    return await this.#stop(tree, options, await this.probe.wasSignalledSince(since));
  }

  /** The same for a command that has the terminal to itself. After Ctrl-C it is waited for without limit. */
  async stopForeground(tree: Tree, options: StopOptions, since: number, exited: Promise<unknown>): Promise<boolean> {
    const hadCtrlC = this.probe.wasSignalledSince(since);
    this.#foreground = new ForegroundWait(hadCtrlC, exited);
    const signal = await this.#foreground.outcome();
    if (signal) return await this.#stop(tree, { ...options, signal }, false);
    return await this.#stop(tree, options, await hadCtrlC);
  }

  /** Says whether a further signal to xrun was dealt with by that wait. */
  async leaveToForeground(signal: string): Promise<boolean> {
    return await this.#foreground?.takes(signal) ?? false;
  }

  async #stop(tree: Tree, options: StopOptions, delivered: boolean): Promise<boolean> {
    if (!delivered) this.#unsignalled++;
    const onSignalled = () => {
      if (!delivered) this.#unsignalled--;
    };
    const request = { ...options, delivered, onSignalled };
    if (isWindows) return await (await import("./windows/stop.ts")).stopOnWindows(tree.onWindows ?? [], request);
    return await (await import("./stop-tree.ts")).stopTree(tree, request);
  }
}

/**
 * The wait for a command that has the terminal to itself and has had Ctrl-C there. A REPL, a debugger or an editor
 * lives on after that, so the command is left to decide, however often Ctrl-C is pressed.
 */
class ForegroundWait {
  readonly #hadCtrlC: Promise<boolean>;
  #isOver = false;
  #end!: (signal: string | undefined) => void;
  readonly #ended = new Promise<string | undefined>((resolve) => this.#end = resolve);

  constructor(hadCtrlC: Promise<boolean>, exited: Promise<unknown>) {
    this.#hadCtrlC = hadCtrlC;
    exited.then(() => this.#finish(undefined));
  }

  /** Resolves when the wait is over, with the signal that cut it short, if one did. */
  async outcome(): Promise<string | undefined> {
    return await this.#hadCtrlC ? await this.#ended : undefined;
  }

  /** Says whether this has dealt with a further signal to xrun. Any but SIGINT begins an ordinary stop. */
  async takes(signal: string): Promise<boolean> {
    if (this.#isOver || !await this.#hadCtrlC) return false;
    if (signal !== "SIGINT") this.#finish(signal);
    return true;
  }

  #finish(signal: string | undefined): void {
    this.#isOver = true;
    this.#end(signal);
  }
}
