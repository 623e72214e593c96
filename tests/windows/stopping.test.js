// Stopping on Windows, through cmd.exe itself.
import { assert, scripts } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { staged } from "../support/stage.js";

const ON_WINDOWS = { windows: true, ignore: !WINDOWS };
/** What needs a job object. */
const BINARY = { ...ON_WINDOWS, runtimes: ["binary"] };
/** Longer than any test waits, so that a kill cannot cover for a wait that has no end. */
const PATIENT = "--kill-timeout 10m";

const FILES = {
  ...scripts({
    a: "listener a",
    b: "listener b",
    deep: "cmd /c sleeper deep && note deep continued",
    orphaning: "apart sleeper orphan && sleeper parent",
    leaving: "apart gate left && gate parent",
    failing: "gate failing",
    after: "note after ran",
  }),
  "xrun-tasks.js": `
    const { spawn } = require("node:child_process");
    const { once } = require("node:events");
    module.exports = {
      throwing: async ({ exec }) => {
        spawn("sleeper spawned", { shell: true });
        await exec("gate function");
        throw new Error("too bad");
      },
      forgetting: async ({ exec }) => {
        await once(spawn("apart", ["gate", "left"]), "exit");
        await exec("gate function");
      },
      tidy: { task: ["a"], finally: "note a cleaned" },
    };`,
};

async function assertLeftAlive(project, stage) {
  await stage.open("left");
  await stage.emptied();
  assert.equal(project.exists("../left.gate"), false, "it was alive to pass its gate");
}

staged("a sibling's failure stops a whole tree", FILES, async (project, stage) => {
  const xrun = project.start(`${PATIENT} deep failing`);
  await stage.started("deep");
  await stage.open("failing", 7);
  const { code, stderr } = await xrun.ended();
  assert.equal(code, 7);
  assert.doesNotMatch(stderr, /could not be stopped/);
  await stage.emptied();
  assert.deepEqual(stage.events("deep"), []);
}, ON_WINDOWS);

staged("a sibling's failure stops an orphan", FILES, async (project, stage) => {
  const xrun = project.start("orphaning failing");
  await stage.started("orphan", "parent");
  await stage.open("failing", 7);
  assert.equal((await xrun.ended()).code, 7);
  stage.assertEmpty();
}, BINARY);

staged("with no taskkill and no list of processes, xrun says what may be left", FILES, async (project, stage) => {
  // Node cannot start without the real SystemRoot.
  project.write({ "hide.cjs": "process.env.SystemRoot = __dirname;" });
  const [node, entry] = project.command();
  const xrun = project.spawn([node, "--require", "./hide.cjs", entry, "deep", "failing"]);
  await stage.started("deep");
  await stage.open("failing", 7);
  assert.equal((await xrun.exited).code, 7);
  await xrun.waitFor("Some processes of deep could not be stopped");
}, { ...ON_WINDOWS, runtimes: ["node"] });

staged("nothing survives when xrun is terminated", FILES, async (project, stage) => {
  const xrun = project.start("deep a");
  await stage.started("deep", "a");
  // Time for the Node bundle's watchdog to start.
  await project.exec(["sleep", "1"]);
  xrun.kill("SIGKILL");
  await stage.emptied();
}, ON_WINDOWS);

for (const [shell, option] of [["cmd.exe", ""], ["portable shell", "--script-shell portable"]]) {
  staged(
    `${shell}: commands get the time to clean up after Ctrl-C, and then finally runs`,
    FILES,
    async (project, stage) => {
      const xrun = project.start(`${option} ${PATIENT} tidy b`);
      await stage.started("a", "b");
      xrun.kill("SIGINT");
      for (const name of ["a", "b"]) await stage.noted(name, "SIGINT");
      await project.run("--version");
      stage.dismiss("a", "b");
      assert.equal((await xrun.ended()).signal, "SIGINT");
      assert.deepEqual([stage.events("a"), stage.events("b")], [["SIGINT", "finished", "cleaned"], [
        "SIGINT",
        "finished",
      ]]);
    },
    ON_WINDOWS,
  );

  staged(`${shell}: commands that outlast --kill-timeout after Ctrl-C are killed`, FILES, async (project, stage) => {
    const xrun = project.start(`${option} --kill-timeout 100ms a b`);
    await stage.started("a", "b");
    xrun.kill("SIGINT");
    assert.match((await xrun.ended()).stderr, /SIGKILL/);
    await stage.emptied();
  }, ON_WINDOWS);

  staged(
    `${shell}: a lone command lives on after each Ctrl-C, and nothing starts after it`,
    FILES,
    async (project, stage) => {
      const xrun = project.start(`${option} --serial a after`);
      await stage.started("a");
      xrun.kill("SIGINT");
      await stage.noted("a", "SIGINT");
      xrun.kill("SIGINT");
      await project.run("--version");
      stage.dismiss("a");
      assert.equal((await xrun.ended()).signal, "SIGINT");
      assert.deepEqual([stage.events("a"), stage.events("after")], [["SIGINT", "SIGINT", "finished"], []]);
    },
    ON_WINDOWS,
  );
}

staged("what a function has started through a shell is stopped when it throws", FILES, async (project, stage) => {
  const xrun = project.start("throwing");
  await stage.started("spawned");
  await stage.open("function");
  assert.equal((await xrun.ended()).code, 1);
  await stage.emptied();
}, ON_WINDOWS);

for (const [task, gate] of [["leaving", "parent"], ["forgetting", "function"]]) {
  staged(`what "${task}" leaves behind on success outlives xrun`, FILES, async (project, stage) => {
    const xrun = project.start(task);
    await stage.started("left");
    await stage.open(gate);
    assert.equal((await xrun.exited).code, 0);
    await assertLeftAlive(project, stage);
  }, ON_WINDOWS);

  staged(`what "${task}" leaves behind on failure is stopped`, FILES, async (project, stage) => {
    const xrun = project.start(task);
    await stage.started("left");
    await stage.open(gate, 3);
    assert.equal((await xrun.exited).code, 3);
    stage.assertEmpty();
  }, BINARY);
}
