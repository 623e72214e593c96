// A watch never triggers itself, and never takes a person's edit for a task's.
import { assert, e2e } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { ONE_RUNTIME, taskFile } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

const FILES = {
  ...taskFile(() => {
    const log = "echo $(cat source) >> $LOG";
    return {
      declared: { outputs: ["stamp"], task: `echo $$ > stamp; ${log}` },
      undeclared: `echo $$ > made; ${log}`,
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

e2e("a task that changes its own input each time comes to rest", FILES, async (project) => {
  const watch = new Watching(project, "--watch rewrites");
  await watch.process.waitFor("no rerun for stamp");
  await watch.upTo("two", { source: "two" });
}, ONE_RUNTIME);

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
