// Runs that look like a success, or like the same run, and are neither.
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { untilSettled } from "../support/freshness.js";
import { ROOT } from "../support/runtimes.js";

const BINARY = { runtimes: ["binary"] };
const withTasks = (tasks, entries = {}) => ({ ...scripts(entries, { xrun: { tasks } }), input: "" });

e2e("a function that sets the exit code is not recorded", {
  "input": "",
  "xrun-tasks.js": 'exports.lint = { inputs: ["input"], task: () => { process.exitCode = 3; } };',
}, async (project) => {
  assert.deepEqual([(await project.run("lint")).code, (await project.run("lint")).code], [3, 3]);
});

e2e("a command that was killed through its handle is not recorded", {
  ...withTasks({ slow: { inputs: ["input"], task: "echo ran >> log; echo began; test -e second || sleep 1000" } }),
  "program.cjs": `
    const run = require(${JSON.stringify(path.join(ROOT, "dist/node/index.cjs"))}).start("slow", { output: "none" });
    run.on("output", () => run.commands[0].kill());`,
}, async (project) => {
  assert.equal((await project.exec(["node", "program.cjs"])).code, 0);
  project.write({ second: "" });
  await project.run("slow");
  assert.deepEqual(project.lines("log"), ["ran", "ran"]);
}, BINARY);

e2e("a script counts even where a real runner starts it", {}, async (project) => {
  project.install("run-s");
  for (const word of ["one", "one", "two"]) {
    project.write(withTasks({ outer: { inputs: ["input"], task: "run-s inner >> log" } }, { inner: `echo ${word}` }));
    await project.run("outer");
  }
  assert.deepEqual(project.lines("log"), ["one", "two"]);
}, BINARY);

e2e("a failure that is no longer ignored makes its caller stale", {}, async (project) => {
  const codes = [];
  for (const ignoreError of [true, false]) {
    project.write(withTasks({ outer: { inputs: ["input"], task: ["bad"] }, bad: { task: "exit 4", ignoreError } }));
    codes.push((await project.run("outer")).code);
  }
  assert.deepEqual(codes, [0, 4]);
}, BINARY);

e2e(
  "a child xrun that holds the only slot does not wait for its parent's lock",
  withTasks({ build: { inputs: ["input"], task: "echo built" } }, { child: "true; xrun build" }),
  async (project) => {
    project.install("xrun");
    const { code, lines } = await project.run("-j 1 --force child build");
    assert.deepEqual([code, lines], [0, ["[child] built", "[build] built"]]);
  },
  BINARY,
);

e2e(
  "once its stamps are noted, a task still sees each change",
  withTasks({
    build: { inputs: ["input"], outputs: ["log"], task: "echo ran >> log" },
  }),
  async (project) => {
    for (const [index, change] of [{ input: "x" }, { input: "y" }].entries()) {
      await untilSettled(project, "build");
      project.write(change);
      await project.run("build");
      assert.equal(project.lines("log").length, index + 2);
    }
  },
  BINARY,
);
