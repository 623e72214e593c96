// A real terminal with a job-control shell in it, as a person has.
import path from "node:path";
import { BUN } from "./runtimes.js";
import { needsPosix } from "./windows/skipping.js";

export const CTRL_C = "\x03";
export const CTRL_Z = "\x1a";
export const CTRL_BACKSLASH = "\x1c";

// The shell outlives the job: the end of a session's leader hangs up on what is left, which would hide survivors.
const SHELL = `
set -m; trap : INT; ulimit -c 0
sh -c 'echo "<pid $$>"; exec "$@"' sh "$@"
while echo "<status $?>"; read -r line; do fg >/dev/null; done`;

export class Pty {
  #relay;
  #statuses = 0;

  /** Starts `argv` as the foreground job. Takes the options of `project.spawn`. */
  constructor(project, argv, options = {}) {
    needsPosix("terminals");
    const relay = [BUN, path.join(import.meta.dirname, "pty-relay.js")];
    const env = { TERM: "xterm-256color", ...options.env };
    this.#relay = project.spawn([...relay, "/bin/sh", "-c", SHELL, "sh", ...argv], { ...options, env });
  }

  /** All that the job has shown, with plain newlines. */
  get text() {
    return this.#relay.stdout.replace(/\r+\n/g, "\n").replace(/<(pid|status) \d+>\n/g, "");
  }

  async pid() {
    return Number((await this.#relay.waitFor(/<pid (\d+)>/))[1]);
  }

  /** The shell's `$?`, the next time that the job ends or is suspended. */
  async status() {
    return Number((await this.#relay.waitFor(/<status (\d+)>\r*\n/, ++this.#statuses))[1]);
  }

  waitFor(expected, count) {
    return this.#relay.waitFor(expected, count);
  }

  type(keys) {
    this.#relay.child.stdin.write(keys);
  }

  /** `fg`, after Ctrl-Z. */
  resume() {
    this.type("\n");
  }

  /** Closes the terminal's window. */
  hangUp() {
    this.#relay.child.stdin.end();
  }
}

/** Starts xrun in a terminal. Takes the arguments of `project.start`. */
export function startInPty(project, args, options = {}) {
  const words = typeof args === "string" ? args.split(" ").filter(Boolean) : args;
  return new Pty(project, [...project.command(options.as), ...words], options);
}
