// Commands that report what happens to them, for tests that start, signal and count processes.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { assert, e2e, isAlive, until } from "./e2e.js";
import { BUN, WINDOWS } from "./runtimes.js";
import { needsPosix } from "./windows/skipping.js";
import { toolbox } from "./windows/toolbox.js";

export const LINUX = process.platform === "linux";
export const BINARY_ONLY = { runtimes: ["binary"] };

const COMMANDS = {
  /** `sleeper NAME` sleeps, with the signal handling that it inherited. */
  sleeper: `#!/bin/sh\necho "$1 started $$" >> "$STAGE/events"\nexec sleep 300\n`,
  /** `gate NAME` waits for `stage.open(NAME, code)`. */
  gate: `#!/bin/sh
mkfifo "$STAGE/$1.gate"
exec 3<> "$STAGE/$1.gate"
echo "$1 started $$" >> "$STAGE/events"
read -r code <&3
exit "$code"\n`,
  /** `note NAME EVENT` */
  note: `#!/bin/sh\necho "$*" >> "$STAGE/events"\n`,
  /** `listener NAME` notes each signal and outlives it, until `stage.dismiss(NAME)`. A shell would merge repeats. */
  listener: `#!/bin/sh\nexec "${BUN}" "$STAGE/bin/listener.js" "$@"\n`,
  "listener.js": `
const note = (event) => require("node:fs").appendFileSync(process.env.STAGE + "/events", process.argv[2] + " " + event + "\\n");
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(signal, () => note(signal));
process.on("SIGUSR2", () => setImmediate(() => process.exit(note("finished"))));
setTimeout(() => {}, 300_000);
note("started " + process.pid);`,
  /** `apart COMMAND...` becomes the leader of a new session. macOS has no `setsid`. */
  apart: LINUX ? `#!/bin/sh\nexec setsid "$@"\n` : `#!/bin/sh\nexec perl -MPOSIX -e 'setsid; exec @ARGV' "$@"\n`,
};

export class Stage {
  #project;

  constructor(project) {
    this.#project = project;
    if (!WINDOWS) {
      project.write(Object.fromEntries(Object.entries(COMMANDS).map(([name, text]) => [`../bin/${name}`, text])));
    }
    project.env.STAGE = project.scratch;
    project.env.PATH = (WINDOWS ? toolbox() : path.join(project.scratch, "bin")) + path.delimiter + project.env.PATH;
  }

  /** What one command has noted since it started. */
  events(name) {
    return this.#log().filter(([who, event]) => who === name && event !== "started").map(([, event]) => event);
  }

  pid(name) {
    return Number(this.#log().findLast(([who, event]) => who === name && event === "started")?.[2]) || undefined;
  }

  async started(...names) {
    for (const name of names) await until(() => this.pid(name), `${name} to start`);
  }

  async noted(name, event) {
    await until(() => this.events(name).includes(event), `${name} to note ${event}`);
  }

  async open(name, code = 0) {
    await this.started(name);
    fs.writeFileSync(this.#project.path(`../${name}.gate`), `${code}\n`, { flag: WINDOWS ? "w" : "r+" });
  }

  /** Writes to a named pipe until it takes no more. */
  fill(name) {
    needsPosix("named pipes");
    const fd = fs.openSync(this.#project.path(name), fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
    while (attempt(() => fs.writeSync(fd, "\n".repeat(512))) || attempt(() => fs.writeSync(fd, "\n")));
    fs.closeSync(fd);
  }

  dismiss(...names) {
    for (const name of names) {
      if (WINDOWS) this.#project.write({ [`../${name}.dismissed`]: "\n" });
      else process.kill(this.pid(name), "SIGUSR2");
    }
  }

  /** The names of the commands that still run. */
  alive() {
    return this.#log().filter(([, event, pid]) => event === "started" && isAlive(Number(pid))).map(([name]) => name)
      .sort();
  }

  assertEmpty() {
    assert.deepEqual(this.alive(), [], "these commands survived");
  }

  async ended(name) {
    await until(() => !this.alive().includes(name), `the end of ${name}`);
  }

  /** For where xrun cannot wait for them itself. */
  async emptied() {
    await until(() => this.alive().length === 0).catch(() => this.assertEmpty());
  }

  /** Kills all that the test started, known by the log or by the variable that it inherited. */
  clear() {
    const logged = this.#log().filter(([, event]) => event === "started").map(([, , pid]) => Number(pid));
    const marker = `STAGE=${this.#project.scratch}\0`;
    const isOurs = (pid) => attempt(() => fs.readFileSync(`/proc/${pid}/environ`, "latin1").includes(marker));
    const marked = LINUX ? fs.readdirSync("/proc").filter((name) => /^\d/.test(name) && isOurs(name)) : [];
    for (const pid of [...marked.map(Number), ...logged.filter(isAlive)]) attempt(() => process.kill(pid, "SIGKILL"));
  }

  #log() {
    return this.#project.lines("../events").map((line) => line.split(" "));
  }
}

/** Like `e2e`, with the commands above on PATH. The test also gets the stage. */
export function staged(name, files, test, options) {
  e2e(name, files, async (project) => {
    const stage = new Stage(project);
    try {
      await test(project, stage);
    } finally {
      stage.clear();
    }
  }, options);
}

export function isSuspended(pid) {
  needsPosix("signals");
  return LINUX
    ? /\) T /.test(fs.readFileSync(`/proc/${pid}/stat`, "latin1"))
    : execFileSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).trim().startsWith("T");
}

function attempt(act) {
  try {
    return act();
  } catch {
    return undefined;
  }
}
