// Runs a real tool and xrun under that tool's name, each in a fresh copy of one fixture.
import { spawnSync } from "node:child_process";
import { assert, e2e, Project } from "./e2e.js";
import { peerCommand } from "./packages.js";
import { WINDOWS } from "./runtimes.js";
import { makeGate } from "./windows/tools/gates.js";

export const BINARY_ONLY = { runtimes: ["binary"] };

/** Prints the script that it runs in, and each of its arguments. */
export const SAY = '#!/bin/sh\nprintf %s "$npm_lifecycle_event"; test $# = 0 || printf " <%s>" "$@"; echo\n';

/** Named pipes: a command that reads one waits until another writes to it, and the other way round. */
export function makeGates(project, ...names) {
  if (WINDOWS) names.forEach((name) => makeGate(project.path(name), project.scratch));
  else assert.equal(spawnSync("mkfifo", names, { cwd: project.root }).status, 0);
}

export function openGate(project, name) {
  return project.exec(["sh", "-c", `: > ${name}`]);
}

/** Shell text that saves its process id as `name`.pid, passes the gate of that name, and never ends. */
export function endless(name) {
  return `echo $$ > ${name}.pid; : > ${name}; exec sleep 1000`;
}

export function pidOf(project, name) {
  return Number(project.read(`${name}.pid`));
}

/** Splits at spaces, but not inside single quotes. */
export function toWords(line) {
  return Array.isArray(line) ? line : (line.match(/'[^']*'|\S+/g) ?? []).map((word) => word.replace(/^'(.*)'$/, "$1"));
}

/** What npm prints before each script, and xrun in its place. Neither is part of a runner's own format. */
export function withoutBanners(text) {
  return text.replace(/^(\[.*\] )?\n\1> fixture@1\.0\.0 \S+\n\1> .*\n\1\n/gm, "").replace(/^(\[.*\] )?\$ .*\n/gm, "");
}

/**
 * A test that the command line `line` ends with `code`, and prints the same, under the real tool and under xrun.
 * Options: `env`, `realEnv` (for the real tool alone), `gates`, `drive(running, project)`, `tidy(text)` for what
 * must vary, such as times, and `modules()`, which gives the folder of another version's packages.
 */
export function samePeerTest(files, line, code, options = {}) {
  const { env, realEnv, gates, drive, tidy = (text) => text, modules } = options;
  const [name, ...args] = toWords(line);
  const observe = async (project, command, variables) => {
    if (gates) makeGates(project, ...gates);
    const running = project.spawn([...command, ...args], { env: variables });
    if (drive) await drive(running, project);
    running.child.stdin.end();
    const ended = await running.ended();
    const clean = (text) => tidy(withoutBanners(text.replaceAll(project.root, "<root>")));
    return { code: ended.code, stdout: clean(ended.stdout), stderr: clean(ended.stderr) };
  };
  const variables = Object.entries(env ?? {}).map(([key, value]) => `${key}=${value}`);
  e2e([...variables, name, ...args].join(" "), files, async (project) => {
    const twin = new Project(project.runtime, files);
    try {
      const [ours, real] = await Promise.all([
        observe(project, project.command(name), env),
        observe(twin, peerCommand(name, modules?.()), { ...env, ...realEnv }),
      ]);
      assert.deepEqual(ours, real);
      assert.equal(ours.code, code);
    } finally {
      await twin.dispose();
    }
  }, BINARY_ONLY);
}
