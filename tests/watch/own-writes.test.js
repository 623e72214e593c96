// A watch never triggers itself, and never takes a person's edit for a task's.
import { assert, e2e, until } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, taskFile } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

const FILES = {
  ...taskFile(() => {
    const log = "echo $(cat source) >> $LOG";
    return {
      declared: { outputs: ["stamp"], task: `echo $$ > stamp; ${log}` },
      undeclared: `echo $$ > made; ${log}`,
      slowFix: {
        inputs: ["source"],
        outputs: ["source"],
        task: `${log}; echo fixed > source; sleep 1.4; echo done >> $LOG`,
      },
      quick: `${log}; read _ < ../gate`,
      renames: `echo > made-$$; ${log}`,
      harmless: `: > stamp; echo > temporary; sleep 0.3; rm temporary; ${log}`,
      locks: { task: `echo > lock-$$; ${log}; read _ < ../gate`, finally: "rm lock-*" },
      fixes: { inputs: ["source"], outputs: ["source"], task: `${log}; read _ < ../gate; echo done >> $LOG` },
      rewrites: { inputs: ["source", "stamp"], task: `echo $$ > stamp; ${log}` },
      formats: {
        inputs: ["source"],
        outputs: ["source"],
        task: `tr a-z A-Z < source > ../upper; cp ../upper source; ${log}`,
      },
      slow: { inputs: ["source"], task: `${log}; read _ < ../gate; echo done >> $LOG` },
    };
  }),
  source: "one",
  stamp: "",
};

e2e("a declared output starts no run", FILES, async (project) => {
  const watch = new Watching(project, "--watch declared");
  assert.deepEqual(await watch.next(), ["one"]);
  assert.deepEqual(await watch.next({ source: "two" }), ["two"]);
  assert.deepEqual(watch.causes, ["source"]);
}, ONE_RUNTIME);

e2e("nor does a file that the run makes, and xrun says so", FILES, async (project) => {
  const watch = new Watching(project, "--watch undeclared");
  await watch.process.waitFor("no rerun for made");
  await watch.upTo("two", { source: "two" });
  assert.equal(watch.causes.at(-1), "source");
}, ONE_RUNTIME);

e2e(
  "a task that changes its own input each time comes to rest, and a later edit of it counts",
  FILES,
  async (project) => {
    const watch = new Watching(project, "--watch rewrites");
    await watch.process.waitFor("no rerun for stamp");
    await watch.catchUp();
    const looped = watch.causes.length;
    assert.deepEqual(await watch.next({ source: "two" }), ["two"]);
    await watch.process.waitFor("no rerun for stamp", 2);
    assert.deepEqual(await watch.next({ stamp: "a person's" }), ["two"]);
    await watch.process.waitFor("no rerun for stamp", 3);
    assert.deepEqual(watch.causes.slice(looped), ["source", "stamp"]);
  },
  ONE_RUNTIME,
);

e2e("so does one that gives its file a new name each time", FILES, async (project) => {
  const watch = new Watching(project, "--watch renames");
  await watch.process.waitFor("no rerun for made-");
  await watch.catchUp();
  const looped = watch.causes.length;
  await watch.next({ source: "two" });
  assert.equal(watch.causes[looped], "source");
  await watch.stop();
}, ONE_RUNTIME);

e2e("a file that a run writes as it was, or makes and removes, starts no run", FILES, async (project) => {
  const watch = new Watching(project, "--watch harmless");
  await watch.next();
  assert.deepEqual(await watch.next({ source: "two" }), ["two"]);
  assert.deepEqual(watch.causes, ["source"]);
}, ONE_RUNTIME);

e2e("a run that is stopped for a file which its own cleanup removes comes to rest too", FILES, async (project) => {
  await makeGates(project, "../gate");
  const watch = new Watching(project, "--watch locks");
  await watch.process.waitFor("xrun: lock-", 8);
  await watch.process.waitFor("no rerun for lock");
  await openGate(project, "../gate");
  await watch.next();
  assert.equal(project.lines("../log").length, watch.causes.length + 1);
}, ONE_RUNTIME);

e2e("a file that is saved while a fixer runs is fixed by another run", FILES, async (project) => {
  await makeGates(project, "../gate");
  const watch = new Watching(project, "--watch fixes");
  await watch.upTo("one");
  project.write({ source: "two" });
  await openGate(project, "../gate");
  assert.deepEqual(await watch.upTo("two"), ["done", "two"]);
  await watch.stop();
}, ONE_RUNTIME);

e2e("a fixer is not stopped for what it has written", FILES, async (project) => {
  const watch = new Watching(project, "--watch slowFix");
  assert.deepEqual(await watch.next(), ["one", "done"]);
  await watch.stop();
}, ONE_RUNTIME);

e2e("a fixer's file is a person's again once the fixer has ended, though the run goes on", FILES, async (project) => {
  await makeGates(project, "../gate");
  project.write({ source: "ONE" });
  const watch = new Watching(project, "--watch -s formats slow");
  await until(() => project.lines("../log").length === 2);
  await watch.upTo("TWO", { source: "two" });
  // A command that is just starting can miss the Ctrl-C that stops the watch there.
  if (WINDOWS) await until(() => project.lines("../log").length === 4);
  await watch.stop();
}, ONE_RUNTIME);

e2e("an output that is edited in the second in which its run ended is made again", FILES, async (project) => {
  const watch = new Watching(project, "--watch declared");
  await watch.next();
  for (const stamp of ["a", "b", "c"]) assert.deepEqual(await watch.next({ stamp }), ["one"]);
  assert.deepEqual(watch.causes, ["stamp", "stamp", "stamp"]);
});

e2e("a person's edit of a file that is both input and output starts a run", FILES, async (project) => {
  const watch = new Watching(project, "--watch formats");
  assert.deepEqual(await watch.next(), ["ONE"]);
  assert.deepEqual(await watch.next({ source: "two" }), ["TWO"]);
}, ONE_RUNTIME);

e2e("an edit during a run stops that run, and one during the next is not lost", FILES, async (project) => {
  await makeGates(project, "../gate");
  const watch = new Watching(project, "--watch slow");
  await watch.upTo("one");
  assert.deepEqual(await watch.upTo("two", { source: "two" }), ["two"]);
  project.write({ source: "three" });
  await watch.upTo("three");
  await openGate(project, "../gate");
  assert.deepEqual(await watch.next(), ["done"]);
}, ONE_RUNTIME);

e2e("a person who saves during each run, and then in the pause, loses no edit", FILES, async (project) => {
  await makeGates(project, "../gate");
  const watch = new Watching(project, "--watch quick");
  await watch.upTo("one");
  const saveDuringRun = async (text) => {
    project.write({ source: text });
    await openGate(project, "../gate");
  };
  for (const text of ["1", "2", "3"]) await Promise.all([saveDuringRun(text), watch.upTo(text)]);
  await saveDuringRun("4");
  await watch.process.waitFor("source changed", 4);
  await watch.upTo("5", { source: "5" });
  await Promise.all([saveDuringRun("6"), watch.upTo("6")]);
  assert.doesNotMatch(watch.process.stderr, /no rerun/);
  await watch.stop();
}, ONE_RUNTIME);
