import { makeGates } from "../support/gates.js";
import { assert, manual } from "./manual.js";
import { fails, prints, succeeds } from "../support/tasks.js";

const inRun = (...lines) => ["run begins", ...lines, "run ends"];

manual("foy", "options, strictness and help", async (project) => {
  await prints(project, "-s compile compile -m", inRun("compile plain", "compile small"));
  await fails(project, "compile --fast", 1, "Unknown option --fast.");
  assert.match((await succeeds(project, "--help compile")).join("\n"), /-m, --minify +Shrink the output/);
});

manual("foy", "dependencies", async (project) => {
  await prints(project, "inOrder", inRun("check", "compile plain", "release"));
  await prints(project, "inRanks", inRun("compile plain", "check"));
  await prints(project, "forced", inRun("check", "check", "forced"));
  assert.deepEqual((await succeeds(project, "-q atOnce")).sort(), inRun("check", "compile plain").sort());
  await prints(project, "ship --channel beta", inRun('[{"retries":3,"tag":"beta-1"},{"channel":"beta"}]'));
});

manual("foy", "namespaces and hooks", async (project) => {
  const lines = await succeeds(project, "-q serve");
  assert.deepEqual(lines.toSpliced(lines.indexOf("api"), 1), inRun("site begins", "site", "site ends"));
  assert.deepEqual(await fails(project, "-q site/blog/serve", 1), [
    ...["run begins", "site begins", "blog failed", "site failed", "run failed: no posts"],
  ]);
});

manual("foy", "files, commands and tasks from a function", async (project) => {
  await prints(
    project,
    "-s files commands",
    inRun('live { "n": 1 }', "first", "second", "both", "both", "check", "last"),
  );
  assert.equal(project.exists("work"), false);
});

manual("foy", "a server that restarts on a change", async (project) => {
  await makeGates(project, "never");
  project.write({ "src/app": "one" });
  const run = project.start("-q monitor");
  await run.waitFor("serving one");
  project.write({ "src/app": "two" });
  await run.waitFor("serving two");
  run.kill("SIGTERM");
  assert.deepEqual((await run.ended()).lines, ["run begins", "check", "serving one", "check", "serving two"]);
});

manual("foy", "a task file in another folder, after a module that prepares for it", async (project) => {
  project.write({ "setup.cjs": 'globalThis.word = "ready";', "ci/jobs.cjs": "exports.go = () => console.log(word);" });
  await prints(project, "-r ./setup.cjs -r ./ci/jobs.cjs go", ["ready"]);
});
