import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { ifAskedToStop, WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, taskFile } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

const FILES = {
  ...taskFile(() => {
    const serve = (file) => `sh serve.sh $(cat ${file}) & wait`;
    const ready = { log: "up" };
    return {
      build: { inputs: ["source"], outputs: ["built"], task: "cp source built" },
      server: { needs: ["build"], inputs: ["built"], task: serve("built"), ready },
      e2e: { needs: ["server"], inputs: ["spec"], task: "echo test $(cat spec) >> $LOG" },
      apart: { inputs: ["built"], task: serve("built"), ready },
      fragile: { inputs: ["source"], task: "echo start >> $LOG; echo up; read _ < ../gate; exit 5", ready },
      visit: { needs: ["fragile"], inputs: ["spec"], task: "true" },
      compiler: {
        inputs: ["source"],
        outputs: ["built"],
        task: "echo up; read _ < ../gate; echo new > built; cat ../never",
        ready,
      },
      check: { needs: ["compiler"], inputs: ["built"], task: "echo check $(cat built) >> $LOG" },
      monitor: ({ watch }) => watch(["source"], `~$${serve("source")}`),
      pages: ({ watch }) =>
        Promise.all([
          watch("source", ({ $ }) => $`echo source $(cat source) >> $LOG; exit 1`),
          watch("spec", "~$echo spec $(cat spec) >> $LOG"),
        ]),
    };
  }),
  // It outlives the shell that started it, and with the gate there it is slow to stop.
  "serve.sh": `trap 'echo stopping $1 >> $LOG; test -p ../gate && read _ < ../gate; echo gone $1 >> $LOG; exit' TERM
    cat ../never & echo $! > ../pid; echo start $1 >> $LOG; echo up; wait`,
  source: "1",
  spec: "a",
};

e2e(
  "a service stays up unless a change concerns it, and restarts once its old tree is gone",
  FILES,
  async (project) => {
    await makeGates(project, "../never", "../gate");
    const watch = new Watching(project, "--watch e2e");
    assert.deepEqual(await watch.next(), ["start 1", "test a"]);
    assert.deepEqual(await watch.next({ spec: "b" }), ["test b"]);
    if (WINDOWS) {
      const old = Number(project.read("../pid"));
      assert.deepEqual([await watch.next({ source: "2", spec: "c" }), isAlive(old)], [["start 2", "test c"], false]);
    } else {
      assert.deepEqual(await watch.upTo("stopping 1", { source: "2", spec: "c" }), ["stopping 1"]);
      await openGate(project, "../gate");
      assert.deepEqual(await watch.next(), ["gone 1", "start 2", "test c"]);
    }

    const [ending] = await Promise.all([watch.stop(), openGate(project, "../gate")]);
    assert.deepEqual(ending, ["SIGTERM", "stopping 2", "gone 2"]);
    assert.equal(isAlive(Number(project.read("../pid"))), false);
  },
);

for (const args of ["server", "-s build apart"]) {
  e2e(`a named service restarts on what a build writes: ${args}`, FILES, async (project) => {
    await makeGates(project, "../never");
    const watch = new Watching(project, `--watch ${args}`);
    assert.deepEqual(await watch.upTo("start 1"), ["start 1"]);
    await watch.process.waitFor("is ready");
    assert.deepEqual(await watch.upTo("start 2", { source: "2" }), [
      ...ifAskedToStop("stopping 1", "gone 1"),
      "start 2",
    ]);
  }, ONE_RUNTIME);
}

e2e("a task runs again on what a service writes later", { ...FILES, built: "old" }, async (project) => {
  await makeGates(project, "../never", "../gate");
  const watch = new Watching(project, "--watch check");
  assert.deepEqual(await watch.next(), ["check old"]);
  await openGate(project, "../gate");
  assert.deepEqual(await watch.next(), ["check new"]);
}, ONE_RUNTIME);

e2e("a service that fails between runs is reported, and starts again with the next", FILES, async (project) => {
  await makeGates(project, "../gate");
  const watch = new Watching(project, "--watch visit");
  assert.deepEqual(await watch.next(), ["start"]);
  await openGate(project, "../gate");
  await watch.next();
  assert.match(watch.process.stderr, /fragile exited with code 5/);
  assert.deepEqual(await watch.next({ spec: "b" }), ["start"]);
}, ONE_RUNTIME);

e2e("ctx.watch restarts a command once its old tree is gone, and ends with the run", FILES, async (project) => {
  await makeGates(project, "../never");
  const watch = new Watching(project, "monitor");
  assert.deepEqual(await watch.upTo("start 1"), ["start 1"]);
  assert.deepEqual(await watch.upTo("start 2", { spec: "b", source: "2" }), [
    ...ifAskedToStop("stopping 1", "gone 1"),
    "start 2",
  ]);
  assert.deepEqual(await watch.stop(), ["SIGTERM", "stopping 2", "gone 2"]);
  assert.deepEqual(watch.causes, ["source"]);
});

e2e("each ctx.watch follows its own globs, and survives a failure", FILES, async (project) => {
  const watch = new Watching(project, "pages");
  assert.deepEqual([...await watch.next(), ...await watch.next()].sort(), ["source 1", "spec a"]);
  assert.deepEqual(await watch.next({ source: "2" }), ["source 2"]);
  assert.deepEqual(await watch.next({ spec: "b" }), ["spec b"]);
}, ONE_RUNTIME);
