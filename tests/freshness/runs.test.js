// Runs that fail, are interrupted, overlap, or have their inputs changed under them.
import { assert, e2e } from "../support/e2e.js";
import { isFresh, isStale } from "../support/freshness.js";
import { makeGates, openGate } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(({ stop }) => {
    const files = { inputs: ["input"], outputs: ["output"] };
    const pause = "if test -p gate; then echo paused; read _ < gate; fi";
    return {
      build: { ...files, task: `cp input output; echo >> runs; ${pause}; test ! -e broken` },
      graceful: { ...files, task: `trap 'exit 0' TERM; cp input output; ${pause}` },
      ignored: { ...files, task: "cp input output; exit 1", ignoreError: true },
      badAfter: { ...files, task: "cp input output", after: "test ! -e broken" },
      halts: { ...files, task: ["~$cp input output", stop(), "~$echo never"] },
      generate: "cp source input",
      consume: { ...files, needs: ["generate"], task: "cp input output; echo consumed" },
      hooked: { ...files, dep: "echo dep", before: "echo before", task: "cp input output", finally: "echo finally" },
      wipes: { ...files, task: "rm -rf .xrun; cp input output" },
    };
  }),
  input: "one",
  source: "one",
};

async function startPaused(project, args) {
  await makeGates(project, "gate");
  const run = project.start(args);
  await run.waitFor(/^paused/m);
  return run;
}

async function removeGate(project) {
  await project.exec(["rm", "gate"]);
}

e2e("a failed run is not recorded, and takes away the record before it", FILES, async (project) => {
  await succeeds(project, "build");
  project.write({ broken: "" });
  await fails(project, "--force build", 1);
  await fails(project, "build", 1);
}, ONE_RUNTIME);

e2e("an ignored failure, a failed hook, a stop() and a preview record nothing", FILES, async (project) => {
  project.write({ broken: "" });
  await fails(project, "badAfter", 1);
  await fails(project, "badAfter", 1);
  for (const name of ["ignored", "halts"]) {
    await succeeds(project, name);
    await isStale(project, name, "no record");
  }
  await succeeds(project, "--dry-run consume");
  await isStale(project, "consume", "no record");
}, ONE_RUNTIME);

for (const [name, signal] of [["graceful", "SIGTERM"], ["build", "SIGKILL"]]) {
  e2e(`a run that ${signal} ends is not recorded, and holds up no later one`, FILES, async (project) => {
    await succeeds(project, name);
    const run = await startPaused(project, `--force ${name}`);
    run.killGroup(signal);
    await run.exited;
    await removeGate(project);
    await isStale(project, name, "no record");
  }, ONE_RUNTIME);
}

e2e("an input that changes during the run leaves the task stale, even if it changes back", FILES, async (project) => {
  for (const edits of [["two"], ["three", "two"]]) {
    const run = await startPaused(project, "build");
    for (const input of edits) project.write({ input });
    await openGate(project, "gate");
    assert.equal((await run.ended()).code, 0);
    await removeGate(project);
  }
  await isStale(project, "build", "no record");
  assert.equal(project.read("output"), "two");
}, ONE_RUNTIME);

e2e("of two runs at once, the second waits and finds the task fresh", FILES, async (project) => {
  const first = await startPaused(project, "build");
  const second = project.start("build");
  await second.waitFor("waits for another run");
  await openGate(project, "gate");
  assert.equal((await first.ended()).code, 0);
  assert.match((await second.ended()).stderr, /is fresh/);
  assert.equal(project.lines("runs").length, 1);
}, ONE_RUNTIME);

e2e("inputs are read after the needs that write them", FILES, async (project) => {
  await prints(project, "consume", ["consumed"]);
  await prints(project, "consume", []);
  project.write({ source: "two" });
  await prints(project, "consume", ["consumed"]);
  assert.equal(project.read("output"), "two");
}, ONE_RUNTIME);

e2e("a fresh task still runs its dep, but none of its hooks", FILES, async (project) => {
  await prints(project, "-s hooked hooked", ["dep", "before", "finally", "dep"]);
}, ONE_RUNTIME);

e2e("a task may delete the records while it runs", FILES, async (project) => {
  await succeeds(project, "wipes");
  await isFresh(project, "wipes");
}, ONE_RUNTIME);
