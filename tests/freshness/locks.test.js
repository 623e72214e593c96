import fs from "node:fs";
import { assert, e2e, scripts } from "../support/e2e.js";
import { isFresh } from "../support/freshness.js";
import { makeGates, openGate } from "../support/gates.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const FILES = {
  ...scripts({}, {
    xrun: {
      tasks: {
        child: "read _ < locked; xrun build | cat",
        build: { inputs: ["input"], task: ["~$echo one", "~$echo two"] },
        list: { inputs: ["input"], task: "ls .xrun" },
      },
    },
  }),
  input: "",
};

e2e("a task of several steps gets the job of a command that only waits for it", FILES, async (project) => {
  project.install("xrun");
  await makeGates(project, "locked");
  const run = project.start("--verbose -j 1 child build");
  await run.waitFor("build runs because");
  await openGate(project, "locked");
  const { code, lines } = await run.ended();
  assert.deepEqual([code, lines], [0, ["[build] one", "[build] two"]]);
  assert.deepEqual(fs.readdirSync(project.path(".xrun")).filter((name) => name.includes("lock")), []);
}, ONE_RUNTIME);

e2e("a lock is taken over at once where its owner is gone, silent or unknown", FILES, async (project) => {
  const lock = `.xrun/${(await succeeds(project, "list")).find((name) => name.endsWith(".lock"))}`;
  const ended = project.spawn(["true"]);
  await ended.exited;
  const longAgo = new Date(Date.now() - 120_000);
  for (const [owner, touched] of [[ended.child.pid, new Date()], [process.pid, longAgo], ["", longAgo]]) {
    project.write({ [lock]: String(owner), [`${lock}.takeover/x`]: "" });
    fs.utimesSync(project.path(lock), touched, touched);
    fs.utimesSync(project.path(`${lock}.takeover`), longAgo, longAgo);
    const { code, stderr } = await project.run("--force list");
    assert.equal(code, 0);
    assert.doesNotMatch(stderr, /waits for/);
  }
  await isFresh(project, "list");
}, ONE_RUNTIME);

e2e("a run leaves a lock alone that has become another run's", {
  ...scripts({}, {
    xrun: { tasks: { go: { inputs: ["input"], task: "for f in .xrun/*.lock; do echo 1 > $f; done" } } },
  }),
  input: "",
}, async (project) => {
  await succeeds(project, "go");
  assert.equal(fs.readdirSync(project.path(".xrun")).filter((name) => name.endsWith(".lock")).length, 1);
}, ONE_RUNTIME);
