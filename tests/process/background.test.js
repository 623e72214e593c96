// What a command leaves behind is meant only if the command succeeded.
import { assert, scripts } from "../support/e2e.js";
import { startInPty } from "../support/pty.js";
import { BINARY_ONLY, staged } from "../support/stage.js";

const FILES = scripts({
  leave: "gate left & echo before; gate parent",
  chatty: "yes chatter & echo before",
  other: "echo other",
  next: "gate next",
  long: "sleeper long",
});

/** Only a process that is alive and not suspended can take the code and exit. */
async function assertLeftAlive(stage) {
  assert.deepEqual(stage.alive(), ["left"]);
  await stage.open("left");
  await stage.emptied();
}

for (const [tasks, line, options] of [["leave", "before", BINARY_ONLY], ["leave other", "[leave] before", {}]]) {
  staged(`"${tasks}" leaves its background process alive, and does not wait`, FILES, async (project, stage) => {
    const xrun = project.start(tasks);
    await stage.started("left");
    await stage.open("parent");
    assert.equal((await xrun.exited).code, 0);
    await xrun.waitFor(`${line}\n`);
    await assertLeftAlive(stage);
  }, options);
}

staged("a background process outlives a run in a terminal", FILES, async (project, stage) => {
  const pty = startInPty(project, "leave");
  await stage.started("left");
  await stage.open("parent");
  assert.equal(await pty.status(), 0);
  await assertLeftAlive(stage);
}, BINARY_ONLY);

for (const signal of ["SIGTERM", "SIGKILL"]) {
  staged(`${signal} in a later step spares what a successful one left`, FILES, async (project, stage) => {
    const xrun = project.start("--serial leave long");
    await stage.started("left");
    await stage.open("parent");
    await stage.started("long");
    xrun.kill(signal);
    await xrun.exited;
    await stage.ended("long");
    await assertLeftAlive(stage);
  }, BINARY_ONLY);
}

staged("a command that fails takes its background processes with it", FILES, async (project, stage) => {
  const xrun = project.start("leave");
  await stage.started("left");
  await stage.open("parent", 3);
  assert.equal((await xrun.exited).code, 3);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a background process that never stops printing is not waited for", FILES, async (project) => {
  const { code } = await project.exec(["sh", "-c", '"$@" >/dev/null', "sh", ...project.command(), "chatty", "other"]);
  assert.equal(code, 0);
}, BINARY_ONLY);
