// Windows has no process groups and no signals to send. A tree is held in a job object where the runtime can make one.
import type { Host, Job } from "../../host/mod.ts";
import { WindowsWatchdog } from "./watchdog.ts";

/** Milliseconds after which a process that is still running is checked for children that its job missed. */
const GATHER_DELAY = 250;

export interface WindowsTree {
  pid: number;
  /** In milliseconds since 1970, and before its first child started. */
  startedAt: number;
  isRunning: boolean;
  job: Job | undefined;
}

/** The trees of one run's commands, and of the processes that its functions start. */
export class WindowsTrees {
  readonly #makeJob: ((pid: number) => Job | undefined) | undefined;
  readonly #watchdog: WindowsWatchdog | undefined;
  readonly #trees = new Set<WindowsTree>();

  constructor(host: Host) {
    this.#makeJob = host.jobMaker?.();
    if (!this.#makeJob) this.#watchdog = new WindowsWatchdog(host);
  }

  get all(): WindowsTree[] {
    return [...this.#trees];
  }

  /** For a process that has only just started. */
  add(pid: number, startedAt: number = Date.now()): WindowsTree {
    const tree = { pid, startedAt, isRunning: true, job: this.#makeJob?.(pid) };
    this.#trees.add(tree);
    this.#watchdog?.add(tree);
    if (tree.job) setTimeout(() => tree.isRunning && tree.job?.gatherEarlyChildren(), GATHER_DELAY).unref();
    return tree;
  }

  noteEnd(tree: WindowsTree): void {
    tree.isRunning = false;
    this.#watchdog?.remove(tree);
  }

  /** From here on, whatever it left behind outlives xrun. */
  release(tree: WindowsTree): void {
    this.noteEnd(tree);
    this.#trees.delete(tree);
    tree.job?.release();
    tree.job = undefined;
  }

  releaseAll(): void {
    for (const tree of this.#trees) this.release(tree);
  }

  close(): void {
    this.#watchdog?.dismiss();
  }
}
