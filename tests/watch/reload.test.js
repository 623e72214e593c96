import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { ONE_RUNTIME } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

function saying(word) {
  const task = `\`echo ${word} \${require("./lib/word.js")} $(cat source) >> $LOG\``;
  return { "xrun-tasks.js": `module.exports = { say: { inputs: ["source"], task: ${task} } };` };
}

const FILES = { ...saying("one"), "lib/word.js": 'module.exports = "a";', source: "1" };

e2e("a changed task file is read again, and so is a module that it imports", FILES, async (project) => {
  const watch = new Watching(project, "--watch say");
  assert.deepEqual(await watch.next(), ["one a 1"]);
  assert.deepEqual(await watch.next(saying("two")), ["two a 1"]);
  assert.deepEqual(await watch.next({ source: "2" }), ["two a 2"]);
  assert.deepEqual(await watch.next({ "lib/word.js": 'module.exports = "b";' }), ["two b 2"]);
  assert.deepEqual(await watch.stop(), ["SIGTERM"]);
});

e2e("a task file that is broken or lacks the task is reported, and can be mended", FILES, async (project) => {
  const watch = new Watching(project, "--watch say");
  await watch.next();
  project.write({ "xrun-tasks.js": 'throw new Error("half written");' });
  await watch.process.waitFor("half written");
  project.write({ "xrun-tasks.js": 'module.exports = { other: "true" };' });
  await watch.process.waitFor('"say" not found');
  assert.deepEqual(await watch.next(saying("mended")), ["mended a 1"]);
}, ONE_RUNTIME);

e2e("a reload stops the old commands first, and a signal stops the new ones", {}, async (project) => {
  const serving = (word) => scripts({ serve: `echo $$ > ../${word}; echo ${word} >> $LOG; exec cat ../never` });
  project.write(serving("old"));
  await makeGates(project, "../never");
  const watch = new Watching(project, "--watch serve");
  await watch.upTo("old");
  assert.deepEqual(await watch.upTo("new", serving("new")), ["new"]);
  assert.equal(isAlive(Number(project.read("../old"))), false);
  assert.deepEqual(await watch.stop(), ["SIGTERM"]);
  assert.equal(isAlive(Number(project.read("../new"))), false);
});

e2e("--env-file is read again, and nothing is left of the old one", {
  ...scripts({ show: "echo ${A-unset} ${B-unset} >> $LOG" }),
  ".gitignore": "vars\n",
  vars: "A=1",
}, async (project) => {
  const watch = new Watching(project, "--watch --env-file vars show");
  assert.deepEqual(await watch.next(), ["1 unset"]);
  assert.deepEqual(await watch.next({ vars: "B=2" }), ["unset 2"]);
}, ONE_RUNTIME);

e2e("a file of taskDir that a task needs is read again", {
  ...scripts({}, { xrun: { taskDir: "jobs", tasks: { all: { needs: ["db/seed"] } } } }),
  "jobs/db.cjs": 'exports.seed = { task: "echo one >> $LOG" };',
}, async (project) => {
  const watch = new Watching(project, "--watch all");
  assert.deepEqual(await watch.next(), ["one"]);
  assert.deepEqual(await watch.next({ "jobs/db.cjs": 'exports.seed = { task: "echo two >> $LOG" };' }), ["two"]);
}, ONE_RUNTIME);

e2e("writing package.json again as it was is no reason to reload", {
  ...scripts({}, {
    xrun: { tasks: { touch: { inputs: ["source"], task: "touch package.json; cat source >> $LOG" } } },
  }),
  source: "1\n",
}, async (project) => {
  const watch = new Watching(project, "--watch touch");
  assert.deepEqual(await watch.next(), ["1"]);
  assert.deepEqual(await watch.next({ source: "2\n" }), ["2"]);
  assert.doesNotMatch(watch.process.stderr, /read again/);
}, ONE_RUNTIME);

e2e("a module that a function imports when it runs is read again", {
  "xrun-tasks.mjs": `import fs from "node:fs";
    export default { say: { inputs: ["source"], task: async () => {
      fs.appendFileSync(process.env.LOG, (await import("./lib.mjs")).word + "\\n");
    } } };`,
  "lib.mjs": 'export const word = "one";',
  source: "",
}, async (project) => {
  const watch = new Watching(project, "--watch say");
  assert.deepEqual(await watch.next(), ["one"]);
  assert.deepEqual(await watch.upTo("two", { "lib.mjs": 'export const word = "two";' }), ["two"]);
  await watch.stop();
});

e2e("a module that a function writes and then imports makes no loop, and is never out of date", {
  "xrun-tasks.mjs": `import fs from "node:fs";
    export default { say: async () => {
      fs.writeFileSync("made.mjs", "export default " + fs.readFileSync("source"));
      fs.appendFileSync(process.env.LOG, (await import("./made.mjs")).default + "\\n");
    } };`,
  ".gitignore": "made.mjs\n",
  source: "1",
}, async (project) => {
  const watch = new Watching(project, "--watch say");
  assert.deepEqual(await watch.next(), ["1"]);
  assert.deepEqual(await watch.next({ source: "2" }), ["2"]);
}, ONE_RUNTIME);

e2e("a broken module of the task file can be mended", {
  ...scripts({ say: "echo script >> $LOG" }),
  "lib/word.js": 'module.exports = "a";',
  source: "1",
}, async (project) => {
  const watch = new Watching(project, "--watch say");
  await watch.next();
  assert.deepEqual(await watch.next({ ...saying("one"), ...scripts({}) }), ["one a 1"]);
  project.write({ "lib/word.js": 'throw new Error("half written");' });
  await watch.process.waitFor("half written");
  assert.deepEqual(await watch.next({ "lib/word.js": 'module.exports = "b";' }), ["one b 1"]);
}, ONE_RUNTIME);
