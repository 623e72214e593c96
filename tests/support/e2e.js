// Files and arguments in; status and both streams out.
import fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { envKey } from "../../src/process/search-path.ts";
import { addPackage } from "./packages.js";
import { Running } from "./running.js";
import { BINARY, commandFor, programNamed, RUNTIMES, WINDOWS, WINE } from "./runtimes.js";
import { listedReason, unlessSkipped } from "./windows/skipping.js";
import { toolbox } from "./windows/toolbox.js";

export { default as assert } from "node:assert/strict";
export { until } from "./running.js";

/** Whatever started the tests must not show through, and neither must this checkout's own tools. */
const INHERITED =
  /^(npm_|xrun_|xclap_|concurrently_|deno_jobs$|init_cwd$|node$|ci$|github_|(no|force)_color$|colorterm$|path$)/i;

export class Project {
  #started = [];

  /** A value in `files` is text, bytes, or an object to save as JSON. Text that starts with `#!` can be run. */
  constructor(runtime, files = {}, folder = "project", { shell = "sh" } = {}) {
    this.runtime = runtime;
    this.scratch = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-test-")));
    this.root = path.join(this.scratch, folder);
    fs.mkdirSync(this.root, { recursive: true });
    this.env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED.test(name))),
      PATH: process.env.PATH.split(path.delimiter).filter((each) => !/node_modules.(\.bin|.*node-gyp-bin)/.test(each))
        .join(
          path.delimiter,
        ),
      DENO_DIR: process.env.DENO_DIR ?? path.join(homedir(), ".cache", "deno"),
      DENO_NO_UPDATE_CHECK: "1",
      HOME: this.scratch,
      npm_config_update_notifier: "false",
    };
    if (WINDOWS) this.env.USERPROFILE = this.scratch;
    if (WINDOWS && shell !== "cmd") this.#useShell(shell);
    this.write(files);
  }

  /** Lets fixtures that were written for sh run on Windows. */
  #useShell(shell) {
    this.env.PATH = toolbox() + path.delimiter + this.env.PATH;
    this.env[envKey(this.env, "ComSpec")] = path.join(toolbox(), "sh.exe");
    if (shell === "portable") this.env.XRUN_SCRIPT_SHELL = "portable";
  }

  path(...parts) {
    return path.resolve(this.root, ...parts);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const data = typeof content === "string" || content instanceof Uint8Array
        ? content
        : JSON.stringify(content, null, 2);
      const isProgram = typeof data === "string" && data.startsWith("#!");
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), data, {
        mode: isProgram ? 0o755 : 0o644,
      });
      if (isProgram && WINDOWS) this.#writeShim(name, data);
    }
  }

  /** Windows finds a program on PATH only by its ending. The project's own are called by their paths, and need none. */
  #writeShim(name, text) {
    const isOwn = !name.startsWith("../") && !name.includes("bin/");
    if (isOwn || path.extname(name) || fs.existsSync(path.join(toolbox(), `${path.basename(name)}.exe`))) return;
    const runner = /^#!.*node/.test(text) ? "node" : path.join(toolbox(), "sh.exe");
    fs.writeFileSync(this.path(`${name}.cmd`), `@"${runner}" "${this.path(name)}" %*\r\n`);
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  read(name) {
    return fs.readFileSync(this.path(name), "utf8");
  }

  /** The lines of a log that commands append to. None where it does not exist. */
  lines(name) {
    return this.exists(name) ? this.read(name).split(/\r?\n/).slice(0, -1) : [];
  }

  /** Makes packages of this checkout importable from the project. */
  link(...packages) {
    for (const name of packages) addPackage(this, name);
  }

  /** The command line of xrun under one of its names. */
  command(name = "xrun") {
    return commandFor(this.runtime, name, this.scratch);
  }

  /** Puts xrun on PATH under these names, for shell text that calls it. */
  install(...names) {
    for (const name of names) {
      if (WINDOWS && this.runtime === "binary") {
        this.env.PATH = path.dirname(programNamed(BINARY, name)) + path.delimiter + this.env.PATH;
        continue;
      }
      const line = this.command(name).map((word) => `"${word}"`).join(" ");
      this.write(
        WINDOWS
          ? { [`../bin/${name}.cmd`]: `@${line} %*\r\n` }
          : { [path.join(this.scratch, "bin", name)]: `#!/bin/sh\nexec ${line} "$@"\n` },
      );
    }
    this.env.PATH = path.join(this.scratch, "bin") + path.delimiter + this.env.PATH;
  }

  /** Starts any program here. Options: `cwd` (inside the project), `env` (undefined removes), `read`. */
  spawn(argv, { cwd = ".", env, read, ownConsole = true } = {}) {
    const variables = Object.entries({ ...this.env, ...env }).filter(([, value]) => value !== undefined);
    const running = new Running(argv, { cwd: this.path(cwd), env: Object.fromEntries(variables), read, ownConsole });
    this.#started.push(running);
    return running;
  }

  /** Runs any program to its end. Also takes `input`. */
  exec(argv, options = {}) {
    const running = this.spawn(argv, { ...options, ownConsole: false });
    running.child.stdin.end(options.input ?? "");
    return running.ended();
  }

  /** Starts xrun. `args` is a list, or text to split at spaces. Also takes `as`, the name to call it by. */
  start(args, options = {}) {
    return this.spawn([...this.command(options.as), ...toList(args)], options);
  }

  /** Runs xrun to its end. */
  run(args, options = {}) {
    return this.exec([...this.command(options.as), ...toList(args)], options);
  }

  async dispose() {
    for (const running of this.#started) running.kill("SIGKILL");
    await Promise.allSettled(this.#started.map((running) => running.exited));
    for (const { child } of this.#started) {
      [child.stdin, child.stdout, child.stderr].forEach((stream) => stream.destroy());
    }
    // Linux clears up after Wine, and much faster.
    if (!WINE) await fs.promises.rm(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

function toList(args) {
  return typeof args === "string" ? args.split(" ").filter(Boolean) : args;
}

/**
 * One test, against each form of xrun at once. Options: `runtimes` narrows those, `ignore` skips the test, `folder` names
 * the project's folder, and `windows: true` says that the test needs no POSIX shell. On Windows any other test gets the
 * sh and the tools of tests/support/windows/tools, and with `windows: "portable"` xrun's portable shell too.
 */
export function e2e(name, files, test, { runtimes = RUNTIMES, ignore = false, folder, windows = false } = {}) {
  const wanted = runtimes.filter((runtime) => RUNTIMES.includes(runtime));
  const lax = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  const check = async (runtime) => {
    const project = new Project(runtime, files, folder, { shell: windows === true ? "cmd" : windows || "sh" });
    try {
      await unlessSkipped(() => test(project));
    } finally {
      await project.dispose();
    }
  };
  // A test of another form is not among those that Wine has skipped.
  if (WINE && wanted.length === 0) return;
  Deno.test({ name, ignore: ignore || wanted.length === 0, ...lax }, async (t) => {
    const step = (runtime) =>
      t.step({ name: runtime, ignore: listedReason(name, runtime) !== undefined, ...lax, fn: () => check(runtime) });
    await Promise.all(wanted.map(step));
  });
}

/** The files of a project that has only these scripts. */
export function scripts(entries, more = {}) {
  return { "package.json": { name: "fixture", version: "1.0.0", scripts: entries, ...more } };
}

/** A zombie counts as gone. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== "linux" || !/\) [ZX] /.test(fs.readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}
