// Wine's server, kept up for one run. Wine 8's crashes now and then, and every Windows program then waits for ever.
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { runWineTool, WINE_ENV } from "./wine.ts";

const MARKER = { XRUN_WINE_RUN: String(process.pid) };
/** The exit code of a server that finds another in its prefix. */
const ALREADY_RUNNING = 2;
const START_TIME = 500;
const MOST_TRIES = 3;

export class WineServer {
  /** For each Windows program, so that it can be found after a crash. */
  readonly env: Record<string, string> = { ...WINE_ENV, ...MARKER };
  #ready = this.#start();
  #isOwn = true;

  /** Does the work again if the server has crashed meanwhile. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    for (let tries = 1;; tries++) {
      const ready = this.#ready;
      await ready;
      const result = await work();
      if (ready === this.#ready || tries === MOST_TRIES) return result;
    }
  }

  /** A server that another run has started is left to that. */
  stop(): void {
    if (this.#isOwn) spawnSync("wineserver", ["-k"], { env: WINE_ENV, stdio: "ignore" });
  }

  async #start(): Promise<void> {
    const server = spawn("wineserver", ["-f", "-p"], { env: WINE_ENV, stdio: ["ignore", "ignore", "inherit"] });
    server.unref();
    server.on("exit", (code, signal) => {
      if (code === ALREADY_RUNNING) this.#isOwn = false;
      if (code === ALREADY_RUNNING || code === 0) return;
      console.log(`Wine's server ended with ${signal ?? code}. The files that were running start again.`);
      killMarked();
      this.#ready = this.#start();
    });
    await sleep(START_TIME);
    runWineTool(["wine", "cmd", "/c", "exit"], this.env);
  }
}

function killMarked(): void {
  const entry = `XRUN_WINE_RUN=${MARKER.XRUN_WINE_RUN}\0`;
  for (const pid of fs.readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      // A program whose first thread has ended shows its environment only through the others.
      const thread = fs.readdirSync(`/proc/${pid}/task`).at(-1);
      const environment = fs.readFileSync(`/proc/${pid}/task/${thread}/environ`, "latin1");
      if (environment.includes(entry)) process.kill(Number(pid), "SIGKILL");
    } catch {
      // It has ended, or is another user's.
    }
  }
}
