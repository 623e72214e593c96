// However a run ends, nothing that it started is left.
import { assert, isAlive, scripts, until } from "../support/e2e.js";
import { CTRL_BACKSLASH, CTRL_C, startInPty } from "../support/pty.js";
import { BINARY_ONLY, LINUX, staged } from "../support/stage.js";

// Only Linux shows the environment by which a process that lost both its parent and its session is found.
const DAEMON = LINUX ? ["daemon"] : [];
const FAMILY = ["job", "session", "orphan", "foreground", ...DAEMON];
const EVERYONE = [...FAMILY, "plain", "waited", "spawned", "detached", "executed"];
const ALL = "family plain waiting spawning";
/** Far longer than any test waits, so that SIGKILL cannot cover for a signal that went astray. */
const PATIENT = "--kill-timeout 10m";

const FILES = {
  ...scripts({
    family: `sleeper job & apart sleeper session & (sleeper orphan &); ${
      LINUX ? "(apart sleeper daemon &);" : ""
    } true && sleeper foreground; note family continued`,
    plain: "sleeper plain",
    waiting: "sleeper waited & wait",
    failing: "gate failing",
    printing: "gate printing && yes",
  }),
  "xrun-tasks.js": `
    const { spawn } = require("node:child_process");
    module.exports = {
      spawning: async ({ exec }) => {
        spawn("sleeper", ["spawned"], { stdio: "ignore" });
        spawn("sleeper", ["detached"], { stdio: "ignore", detached: true });
        await exec("sleeper executed; true");
      },
    };`,
};

const CASTS = [
  { cast: "commands and functions side by side", tasks: ALL, names: EVERYONE },
  { cast: "a lone command", tasks: "family", names: FAMILY, options: BINARY_ONLY },
];

for (const { cast, tasks, names, options } of CASTS) {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    staged(`${signal} to xrun alone stops all of ${cast}`, FILES, async (project, stage) => {
      const xrun = project.start(`${PATIENT} ${tasks}`);
      await stage.started(...names);
      xrun.kill(signal);
      assert.deepEqual(await xrun.exited, { code: null, signal });
      stage.assertEmpty();
      assert.deepEqual(stage.events("family"), []);
    }, signal === "SIGTERM" ? options : BINARY_ONLY);
  }

  for (const [target, kill] of [["xrun", "kill"], ["xrun's group", "killGroup"]]) {
    staged(`SIGKILL to ${target} takes down all of ${cast}`, FILES, async (project, stage) => {
      const xrun = project.start(tasks);
      await stage.started(...names);
      xrun[kill]("SIGKILL");
      await stage.emptied();
    }, { ...(kill === "kill" ? options : BINARY_ONLY), ignore: !LINUX && tasks === ALL });
  }

  for (const [key, keys, status] of [["Ctrl-C", CTRL_C, 130], ["Ctrl-\\", CTRL_BACKSLASH, 131]]) {
    staged(`${key} stops all of ${cast}`, FILES, async (project, stage) => {
      const pty = startInPty(project, `${PATIENT} ${tasks}`);
      await stage.started(...names);
      pty.type(keys);
      assert.equal(await pty.status(), status, pty.text);
      stage.assertEmpty();
    }, keys === CTRL_C ? options : BINARY_ONLY);
  }

  staged(`closing the terminal stops all of ${cast}`, FILES, async (project, stage) => {
    const pty = startInPty(project, `${PATIENT} ${tasks}`);
    const pid = await pty.pid();
    await stage.started(...names);
    pty.hangUp();
    await until(() => !isAlive(pid));
    stage.assertEmpty();
  }, options);

  for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGKILL", 137]]) {
    staged(`${signal} to xrun in a terminal stops all of ${cast}`, FILES, async (project, stage) => {
      const pty = startInPty(project, `${PATIENT} ${tasks}`);
      await stage.started(...names);
      process.kill(await pty.pid(), signal);
      assert.equal(await pty.status(), status, pty.text);
      if (signal === "SIGKILL") await stage.emptied();
      stage.assertEmpty();
    }, { ...BINARY_ONLY, ignore: !LINUX && signal === "SIGKILL" });
  }
}

const UNDER_BASH = { "package.json": { scripts: { waits: "bash -c 'sleeper waited & wait'" } } };

staged("SIGQUIT stops a shell that ignores it, as bash and BusyBox's do", UNDER_BASH, async (project, stage) => {
  const xrun = project.start(`${PATIENT} waits`);
  await stage.started("waited");
  xrun.kill("SIGQUIT");
  assert.deepEqual(await xrun.exited, { code: null, signal: "SIGQUIT" });
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a sibling's failure stops everything else, and gives the exit code", FILES, async (project, stage) => {
  const xrun = project.start(`${PATIENT} ${ALL} failing`);
  await stage.started(...EVERYONE);
  await stage.open("failing", 7);
  assert.deepEqual(await xrun.exited, { code: 7, signal: null });
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a sibling's failure in a terminal stops everything else", FILES, async (project, stage) => {
  const pty = startInPty(project, `${PATIENT} ${ALL} failing`);
  await stage.started(...EVERYONE);
  await stage.open("failing", 7);
  assert.equal(await pty.status(), 7, pty.text);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a closed pipe stops everything, and xrun ends quietly by SIGPIPE", FILES, async (project, stage) => {
  const xrun = project.start(`${PATIENT} ${ALL} printing`, { read: false });
  await stage.started(...EVERYONE);
  xrun.child.stdout.destroy();
  await stage.open("printing");
  assert.deepEqual(await xrun.exited, { code: null, signal: "SIGPIPE" });
  stage.assertEmpty();
  assert.doesNotMatch(xrun.stderr, /EPIPE|Error|^\s+at /m);
});

for (const signal of ["SIGTERM", "SIGKILL"]) {
  staged(`${signal} reaches through a nested xrun`, {
    ...FILES,
    "outer/package.json": { scripts: { nested: `cd .. && xrun ${PATIENT} ${ALL}; true` } },
  }, async (project, stage) => {
    project.install("xrun");
    const xrun = project.start(`${PATIENT} nested`, { cwd: "outer" });
    await stage.started(...EVERYONE);
    xrun.kill(signal);
    assert.equal((await xrun.exited).signal, signal);
    if (signal === "SIGKILL") await stage.emptied();
    stage.assertEmpty();
  }, { ...BINARY_ONLY, ignore: !LINUX });

  staged(
    `${signal} finds descendants that cleared their environment`,
    scripts({ bare: 'env -i STAGE="$STAGE" PATH="$PATH" sh -c "apart sleeper session & (sleeper orphan &); wait"' }),
    async (project, stage) => {
      const xrun = project.start(`${PATIENT} bare`);
      await stage.started("session", "orphan");
      xrun.kill(signal);
      await xrun.exited;
      if (signal === "SIGKILL") await stage.emptied();
      stage.assertEmpty();
    },
    BINARY_ONLY,
  );
}

staged(
  "SIGKILL finds such descendants of a command that has only just started",
  scripts({
    prehasty: "sleep 0.002",
    hasty: `env -i STAGE="$STAGE" PATH="$PATH" sh -c "apart sleeper session & wait" &
      until [ -s "$STAGE/events" ]; do :; done; kill -9 $PPID; wait`,
  }),
  async (project, stage) => {
    assert.equal((await project.start("hasty").exited).signal, "SIGKILL");
    await stage.started("session");
    await stage.emptied();
  },
  { ...BINARY_ONLY, ignore: !LINUX },
);
