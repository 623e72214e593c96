import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, taskFile } from "../support/tasks.js";

const FILES = taskFile(({ concurrent, serial }) => {
  const third = "echo try; echo >> tries; test $(wc -l < tries) -ge 3 || exit 7";
  return {
    bad: "exit 3",
    good: "echo good",
    ignored: { task: ["bad", "good"], ignoreError: true },
    ignoredThrow: { task: () => Promise.reject(new Error("no")), ignoreError: true },
    onIgnored: { needs: ["ignored"], task: "echo on" },
    series: { task: ["bad", "good", "~$exit 4"], continueOnError: true },
    quitter: { task: "exit 3", finally: "echo > gate" },
    beside: { task: concurrent("quitter", "~$read _ < gate; echo survived"), continueOnError: true },
    needing: { needs: serial("bad", "good"), task: "echo never", continueOnError: true },
    flaky: { needs: ["good"], before: "echo before", task: third, onError: "echo onError", retry: 2 },
    hopeless: { task: third, retry: { tries: 1, delay: "1ms" } },
    third,
    patient: { task: "echo failing; exit 1", retry: { tries: 1, delay: "1h" } },
    hangs: { task: "exec cat never", timeout: 50, finally: "echo finally" },
    hangsTwice: { task: () => new Promise(() => console.log("try")), timeout: "20ms", retry: 1 },
    quick: { task: "echo quick", timeout: "1h" },
    distant: { task: "cat /dev/null; echo distant", timeout: "1000h" },
    tree: { task: "cat never & echo $! > pid; echo > gate; wait", ignoreError: true },
    treeThenFail: { task: concurrent("tree", "~$read _ < gate; exit 3"), ignoreError: true },
  };
});

e2e("ignoreError ends the task at its failure, and lets the rest go on", FILES, async (project) => {
  await prints(project, "-s ignored ignoredThrow onIgnored good", ["on", "good"]);
  await makeGates(project, "gate", "never");
  await prints(project, "treeThenFail", []);
  assert.equal(isAlive(Number(project.read("pid"))), false);
}, ONE_RUNTIME);

e2e("continueOnError runs the other members, and then fails with the first code", FILES, async (project) => {
  await makeGates(project, "gate");
  assert.deepEqual(await fails(project, "-q -s series good", 3, "code 4"), ["good"]);
  assert.deepEqual(await fails(project, "-q beside", 3), ["survived"]);
  assert.deepEqual(await fails(project, "-q needing", 3), ["good"]);
}, ONE_RUNTIME);

e2e("retry repeats the body alone, and an early failure stops nothing", FILES, async (project) => {
  await prints(project, "flaky", ["good", "before", "try", "try", "try"]);
  project.write({ tries: "" });
  assert.deepEqual(await fails(project, "hopeless", 7, "retry 1 of 1"), ["try", "try"]);
  project.write({ tries: "" });
  await prints(project, "--retry 2 third", ["try", "try", "try"]);
}, ONE_RUNTIME);

e2e("a signal ends the wait for a retry", FILES, async (project) => {
  const run = project.start("-q patient");
  await run.waitFor("failing");
  run.kill("SIGTERM");
  const { signal, lines } = await run.ended();
  assert.deepEqual({ signal, lines }, { signal: "SIGTERM", lines: ["failing"] });
}, ONE_RUNTIME);

e2e("timeout stops the task, runs its cleanup and exits 124", FILES, async (project) => {
  await makeGates(project, "never");
  assert.deepEqual(await fails(project, "-q hangs", 124, "hangs timed out after 50ms"), ["finally"]);
}, ONE_RUNTIME);

e2e("each try has the whole timeout, and an unused one holds nothing up", FILES, async (project) => {
  assert.deepEqual(await fails(project, "-q hangsTwice", 124), ["try", "try"]);
  await prints(project, "quick", ["quick"]);
}, ONE_RUNTIME);

e2e("a timeout beyond the range of timers does not fire at once", FILES, async (project) => {
  await prints(project, "distant", ["distant"]);
}, ONE_RUNTIME);
