// @xarc/run's library, from a plain Node program that has the npm package installed under either name.
import { assert, e2e, scripts } from "../support/e2e.js";
import { addXrun } from "../support/packages.js";
import { assertRan, BINARY_ONLY, checkRows, NOTE, trace, TRACERS } from "../support/trace.js";
import { project } from "./fixtures.js";

const NODE_ONLY = { runtimes: ["node"] };

function runProgram(project, file, text) {
  project.write({ ...TRACERS, [file]: text });
  for (const name of ["xrun", "@xarc/run"]) addXrun(project, name);
  return trace(project, [file], { program: ["node"] });
}

e2e("run() and asyncRun(), destructured", {}, async (project) => {
  const result = await runProgram(
    project,
    "main.cjs",
    `${NOTE}
    const xrun = require("@xarc/run");
    const { load, run, asyncRun, serial, concurrent, exec, env, waitAllPending, countTasks, getNamespaces, XRun } = xrun;
    load({ a: "note a", b: () => note("b"), fails: "exit 3", throws() { throw new RangeError("thrown"); } });
    load("more", { c: "note c" });
    (async () => {
      note(countTasks(), getNamespaces(), xrun.constructor.name, xrun.XClap === XRun);
      await asyncRun(serial("a", "b", env({ V: "set" }), exec("note $V")));
      await asyncRun(["~$meet c1 c2", "~$meet c2 c1"]);
      await asyncRun("throws").catch((error) => note(error.name, error.message, xrun.failed === error));
      await asyncRun(serial("a", "absent")).catch((error) => note(error.code));
      await new Promise((resolve) => run(serial("fails", "a"), (error) => resolve(note(error instanceof Error))));
      await new Promise((resolve) => run(concurrent("more/c"), (error) => resolve(note(error, xrun.failed))));

      const other = new XRun("own", { a: "note other", b: "note other again" });
      await asyncRun(async () => void await Promise.all([other.asyncRun("a"), other.asyncRun("b")]));

      xrun.stopOnError = false;
      await asyncRun(serial("fails", "a")).catch(() => note("failed"));
      run("a");
      waitAllPending(() => note("none pending"));
    })();`,
  );
  assertRan(result, [
    '5 ["/","more"] XRun true',
    ...["a", "b", "set", ["c1", "c2"], "RangeError thrown true", "TASK_NOT_FOUND", "true", "c", "null null"],
    ["other", "other again"],
    ...["a", "failed", "a", "none pending"],
  ]);
}, NODE_ONLY);

e2e("with no callback, a failure ends the program with its code", {}, async (project) => {
  const result = await runProgram(
    project,
    "main.mjs",
    `
    import xrun, { load, run } from "xrun";
    import same from "@xarc/run";
    load({ a: xrun === same && "note a", fails: "exit 3" });
    setInterval(() => {}, 1000);
    run([".", "a", "fails", "a"]);`,
  );
  assertRan(result, ["a"], 3);
  assert.match(result.stderr, /fails exited with code 3/);
}, NODE_ONLY);

e2e("a program cannot end with success in the middle of a task", {}, async (project) => {
  const result = await runProgram(project, "main.cjs", 'require("xrun").load({ a: (done) => {} }).run("a");');
  assertRan(result, [], 1);
  assert.match(result.stderr, /never finished/);
}, NODE_ONLY);

e2e(
  "the events of a failure, and a listener that throws",
  project(`
  xrun.on("done-item", ({ xqItem, elapse }) => xqItem.err && note("failed", xqItem.name, typeof elapse));
  xrun.on("fail-cancel", ({ qItem }) => note("cancelled", qItem.name));
  xrun.on("execute", ({ qItem, type }) => {
    if (qItem.name === "upsets" && type === "shell") throw new Error("from the listener");
  });
  xrun.load({ fails: "meet begun up; exit 3", endless: "touch $TRACE.up; exec sleep 600", upsets: "true", a: "note a" });`),
  (project) =>
    checkRows(project, [
      ["fails endless", ["begun", ["failed fails number", "cancelled endless"]], { code: 3 }],
      ["-s upsets a", ["failed upsets number"], { code: 1, stderr: /from the listener/ }],
    ]),
  BINARY_ONLY,
);

e2e(
  "the instance tells what is loaded",
  project(
    `
  xrun.load({
    about: () => note(xrun.countTasks(), xrun.getNamespaces(), xrun.getCliContext().getRemainingArgs()),
    print: { desc: "Prints", task: () => void xrun.printTasks() },
  });`,
    scripts({ script: "true" }),
  ),
  async (project) => {
    await checkRows(project, [["about -- x", ['3 ["/","npm"] ["x"]']]]);
    assert.match((await project.run("print")).stdout, /^ {2}print +Prints\n\nnpm\n {2}script +true\n$/m);
  },
  BINARY_ONLY,
);
