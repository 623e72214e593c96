import { execFileSync, spawn } from "node:child_process";
import { Buffer } from "node:buffer";
import path from "node:path";
import { launchesFor } from "../../src/process/launch.ts";
import { WINDOWS, WINE } from "./runtimes.js";
import { needsPosix } from "./windows/skipping.js";
import { toolbox } from "./windows/toolbox.js";

/** Only a hung test ever meets this. */
const GIVE_UP = WINE ? 300_000 : 60_000;
/** On Windows: how xrun exits after Ctrl-C, and how a program that does not listen for it does. */
const CTRL_C_CODES = [130, 0xC000013A];
/** Bun says this under Wine whenever it loads a module. */
const WINE_NOISE = /^.*Internal error: directory mismatch .*\r?\n/gm;

/** Resolves with the first truthy value. For events that announce themselves only as a state, like a process's end. */
export async function until(check, what = String(check)) {
  for (const deadline = Date.now() + GIVE_UP; Date.now() < deadline;) {
    const value = await check();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** A process under test. It has a session of its own, so it has no terminal even where the tests do. */
export class Running {
  #chunks = { stdout: [], stderr: [] };
  #waiters = new Set();
  #closed = false;
  /** On Windows: the signal that the test has asked for. */
  #standIn;

  /** With `read: false`, standard output is left for the test to read from `child.stdout`. */
  constructor(argv, { cwd, env, read = true, ownConsole = false }) {
    // On Windows npm and its like are batch files, which Node neither finds nor starts.
    const [{ argv: [program, ...args], verbatim }] = WINDOWS ? launchesFor({ argv }, env, cwd) : [{ argv }];
    const onWindows = { windowsHide: ownConsole, windowsVerbatimArguments: verbatim };
    this.child = spawn(program, args, { cwd, env, detached: !WINDOWS, ...onWindows });
    this.pid = this.child.pid;
    this.child.stdin.on("error", () => {});
    for (const name of read ? ["stdout", "stderr"] : ["stderr"]) {
      this.child[name].on("data", (chunk) => {
        this.#chunks[name].push(chunk);
        this.#waiters.forEach((check) => check());
      });
    }
    /** The process has ended, though something that it left behind may still hold its pipes. */
    this.exited = this.#orGiveUp(
      "its exit",
      (resolve, reject) =>
        this.child.on("error", reject).on("exit", (code, signal) => resolve(this.#exitOf(code, signal))),
    );
    this.child.on("close", () => {
      this.#closed = true;
      this.#waiters.forEach((check) => check());
    });
  }

  get bytes() {
    return Buffer.concat(this.#chunks.stdout);
  }

  get stdout() {
    return withoutNoise(this.bytes.toString());
  }

  get stderr() {
    return withoutNoise(Buffer.concat(this.#chunks.stderr).toString());
  }

  /** Resolves, once all output is in, with `{ code, signal, stdout, stderr, lines }`. */
  async ended() {
    const exit = await this.exited;
    await this.#when("its pipes to close", () => this.#closed);
    const { stdout, stderr } = this;
    return { ...exit, stdout, stderr, lines: stdout === "" ? [] : stdout.replace(/\r?\n$/, "").split(/\r?\n/) };
  }

  /** Resolves when either stream has shown the text, or a match of the pattern, `count` times. */
  waitFor(expected, count = 1) {
    return this.#when(`${count} of ${expected}`, () => {
      const text = `${this.stdout}\n${this.stderr}`;
      if (typeof expected === "string") return text.split(expected).length > count;
      return [...text.matchAll(new RegExp(expected, `${expected.flags.replace("g", "")}g`))][count - 1];
    });
  }

  kill(signal) {
    if (WINDOWS) return this.#killOnWindows(signal);
    // Deno's own `kill` works only once.
    try {
      if (this.child.exitCode === null && this.child.signalCode === null) process.kill(this.pid, signal);
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }

  /** Signals its whole group, as a terminal does. */
  killGroup(signal) {
    if (WINDOWS) return this.kill(signal);
    process.kill(-this.pid, signal);
  }

  /** Ctrl-C is the one way to ask a program to stop there, so it stands for SIGINT and SIGTERM. */
  #killOnWindows(signal) {
    if (this.child.exitCode !== null || this.child.signalCode !== null) return;
    if (signal === "SIGKILL") return void this.child.kill(signal);
    const verb = { SIGSTOP: "Suspend", SIGCONT: "Resume" }[signal];
    if (verb) return void execFileSync(path.join(toolbox(), "hold.exe"), [verb, String(this.pid)]);
    if (signal !== "SIGINT" && signal !== "SIGTERM") needsPosix("signals");
    this.#standIn ??= signal;
    execFileSync(path.join(toolbox(), "ctrl-c.exe"), [String(this.pid)]);
  }

  #exitOf(code, signal) {
    if (WINDOWS && code === 141 && this.child.stdout.destroyed) return { code: null, signal: "SIGPIPE" };
    return this.#standIn && CTRL_C_CODES.includes(code) ? { code: null, signal: this.#standIn } : { code, signal };
  }

  #when(what, test) {
    return this.#orGiveUp(what, (resolve, reject) => {
      const check = () => {
        const value = test();
        if (!value && !this.#closed) return;
        this.#waiters.delete(check);
        if (value) resolve(value);
        else reject(this.#error(`It ended while the test waited for ${what}`));
      };
      this.#waiters.add(check);
      check();
    });
  }

  #orGiveUp(what, executor) {
    let timer;
    const promise = new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(this.#error(`Gave up waiting for ${what}`)), GIVE_UP);
      executor(resolve, reject);
    }).finally(() => clearTimeout(timer));
    promise.catch(() => {});
    return promise;
  }

  #error(message) {
    return new Error(`${message}\n--- stdout\n${this.stdout.slice(-3000)}\n--- stderr\n${this.stderr.slice(-3000)}`);
  }
}

export function withoutNoise(text) {
  return WINE ? text.replace(WINE_NOISE, "") : text;
}
