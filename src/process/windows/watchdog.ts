import { type Child, type Host, selfCommand, startEnv } from "../../host/mod.ts";
import { startHelper } from "../helper-shell.ts";

/** As xrun's first argument, this makes it the watchdog. */
export const WATCHDOG_ARGUMENT = "--be-watchdog";
/** The watchdog is a whole runtime, so a run of quick commands goes without. */
const START_DELAY = 300;

export interface Root {
  pid: number;
  startedAt: number;
}

/**
 * With no job objects, only a command's first process ends when xrun is terminated. So a second xrun reads the live
 * commands from a pipe, a line of JSON at each change, and kills the trees of the last line at the end of file.
 */
export class WindowsWatchdog {
  readonly #host: Host;
  readonly #roots = new Set<Root>();
  #process: Child | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  add(root: Root): void {
    this.#roots.add(root);
    this.#timer ??= setTimeout(() => this.#start(), START_DELAY).unref();
    this.#report();
  }

  remove(root: Root): void {
    if (this.#roots.delete(root)) this.#report();
  }

  dismiss(): void {
    clearTimeout(this.#timer);
    this.#roots.clear();
    this.#report();
    this.#process?.closeInput();
    this.#process = undefined;
    this.#timer = undefined;
  }

  #start(): void {
    const argv = [...selfCommand(this.#host), WATCHDOG_ARGUMENT];
    // A folder that a process is in cannot be deleted, and the project's options for Node are not meant for this.
    const cwd = startEnv.SystemRoot ?? "\\";
    const env = { ...startEnv, NODE_OPTIONS: "" };
    // Commands still run without it.
    this.#process = startHelper(this.#host, { argv, cwd, env, detached: true });
    this.#report();
  }

  #report(): void {
    this.#process?.write(`${JSON.stringify([...this.#roots], ["pid", "startedAt"])}\n`);
  }
}
