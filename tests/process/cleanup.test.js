// `finally` runs once, after what it cleans up for has gone, and changes no failure.
import { sendSignal } from "../../src/process/signals.ts";
import { assert, isAlive, until } from "../support/e2e.js";
import { CTRL_C, startInPty } from "../support/pty.js";
import { BINARY_ONLY, LINUX, staged } from "../support/stage.js";

const FILES = {
  "xrun-tasks.js": `
    const { concurrent } = require("xrun");
    module.exports = {
      pair: { task: concurrent("~$gate a", "~$sleeper b"), finally: "note cleanup ran" },
      lone: { task: "sleeper b", finally: "note cleanup ran" },
      slow: { task: "listener a", finally: "note a cleaned" },
      gated: { task: "sleeper b", finally: "gate cleanup && note cleanup ran" },
      both: { task: "gate a", finally: "note cleanup ran; exit 9" },
      late: { task: "true", finally: "gate cleanup && note cleanup ran" },
      outer: { task: ["lone"], finally: "note cleanup outer" },
      printing: { task: concurrent("~$yes", "~$sleeper b"), finally: "echo unheard; note cleanup ran" },
    };`,
};

staged("finally runs once after a failure, whose code is kept", FILES, async (project, stage) => {
  const xrun = project.start("pair");
  await stage.started("b");
  await stage.open("a", 4);
  assert.equal((await xrun.ended()).code, 4);
  assert.deepEqual(stage.events("cleanup"), ["ran"]);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a failure in finally does not replace the first", FILES, async (project, stage) => {
  const xrun = project.start("both");
  await stage.open("a", 4);
  assert.equal((await xrun.ended()).code, 4);
  assert.deepEqual(stage.events("cleanup"), ["ran"]);
}, BINARY_ONLY);

for (const task of ["pair", "lone"]) {
  staged(`finally of the ${task} task runs once after Ctrl-C`, FILES, async (project, stage) => {
    const pty = startInPty(project, task);
    await stage.started("b");
    pty.type(CTRL_C);
    assert.equal(await pty.status(), 130);
    assert.deepEqual(stage.events("cleanup"), ["ran"]);
  }, BINARY_ONLY);

  staged(`finally of the ${task} task runs once after the terminal has closed`, FILES, async (project, stage) => {
    const pty = startInPty(project, task);
    const pid = await pty.pid();
    await stage.started("b");
    pty.hangUp();
    await until(() => !isAlive(pid));
    assert.deepEqual(stage.events("cleanup"), ["ran"]);
  }, BINARY_ONLY);
}

staged("finally runs from the inside out after SIGTERM", FILES, async (project, stage) => {
  const xrun = project.start("outer");
  await stage.started("b");
  xrun.kill("SIGTERM");
  assert.equal((await xrun.ended()).signal, "SIGTERM");
  assert.deepEqual(stage.events("cleanup"), ["ran", "outer"]);
}, BINARY_ONLY);

staged("finally waits until the task's processes have gone", FILES, async (project, stage) => {
  const xrun = project.start("--kill-timeout 10m slow");
  await stage.started("a");
  xrun.kill("SIGTERM");
  await stage.noted("a", "SIGTERM");
  stage.dismiss("a");
  await xrun.ended();
  assert.deepEqual(stage.events("a"), ["SIGTERM", "finished", "cleaned"]);
}, BINARY_ONLY);

staged("finally still runs after a second Ctrl-C has killed the task", FILES, async (project, stage) => {
  const pty = startInPty(project, "--kill-timeout 10m slow");
  await stage.started("a");
  pty.type(CTRL_C);
  await stage.noted("a", "SIGINT");
  pty.type(CTRL_C);
  assert.equal(await pty.status(), 130);
  assert.equal(stage.events("a").at(-1), "cleaned");
}, BINARY_ONLY);

staged("a further signal stops a finally that hangs", FILES, async (project, stage) => {
  const xrun = project.start("gated");
  await stage.started("b");
  xrun.kill("SIGINT");
  await stage.started("cleanup");
  xrun.kill("SIGINT");
  assert.equal((await xrun.ended()).signal, "SIGINT");
  assert.deepEqual(stage.events("cleanup"), []);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("the first signal lets a finally that has begun finish", FILES, async (project, stage) => {
  const xrun = project.start("late");
  await stage.started("cleanup");
  xrun.kill("SIGTERM");
  await stage.open("cleanup");
  await xrun.ended();
  assert.deepEqual(stage.events("cleanup"), ["ran"]);
}, BINARY_ONLY);

staged("a finally that prints still runs after the pipe has closed", FILES, async (project, stage) => {
  const xrun = project.start("printing", { read: false });
  await stage.started("b");
  xrun.child.stdout.destroy();
  assert.equal((await xrun.exited).signal, "SIGPIPE");
  assert.deepEqual(stage.events("cleanup"), ["ran"]);
}, BINARY_ONLY);

// A new process is in xrun's group for a moment before it has its own. Repeated hang-ups are no second request to stop.
staged("a signal to xrun's group does not end a finally before it has begun", {
  "xrun-tasks.js": 'exports.many = { task: "sleeper b", finally: Array(60).fill("~$note cleanup ran") };',
}, async (project, stage) => {
  const xrun = project.start("--output prefix many");
  await stage.started("b");
  const hangUps = setInterval(() => sendSignal(-xrun.pid, "SIGHUP"), 1);
  await xrun.exited.finally(() => clearInterval(hangUps));
  assert.equal(stage.events("cleanup").length, 60);
}, { ...BINARY_ONLY, ignore: !LINUX });
