// One cached task: its key, its log, and when it is not saved.
import fs from "node:fs";
import { cachedRun, commitAll, hits, misses } from "../support/cache.js";
import { assert, e2e, scripts, until } from "../support/e2e.js";
import { edit, isStaleAfter } from "../support/freshness.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, prints, succeeds } from "../support/tasks.js";

/** The portable shell has no `.`. */
const THEN = `${WINDOWS ? "sh" : "."} ../then`;
const BUILD = `mkdir -p dist; cat src/* > dist/all; echo built; echo careful >&2; test ! -e ../then || ${THEN}`;
const cached = { cache: true, outputs: ["dist/**"] };
const FILES = {
  ...scripts({}, {
    xrun: {
      tasks: {
        build: { ...cached, inputEnv: ["MODE"], task: BUILD },
        some: { ...cached, inputs: ["src/a"], task: BUILD },
        slip: { cache: true, inputs: ["scr/**"], task: "true" },
        ci: "xrun build | cat",
        outer: { inputs: ["package.json"], task: ["build"] },
        fix: { cache: true, outputs: ["src/**"], task: "true" },
        wrong: { cache: "yes", task: "true" },
      },
    },
  }),
  ".gitignore": "*.log\n",
  "package-lock.json": "{}",
  "src/a": "one\n",
};

const removeOutputs = (project) => fs.rmSync(project.path("dist"), { recursive: true });

e2e("a hit restores the outputs, replays the log and is counted", FILES, async (project) => {
  assert.match((await project.run("build")).stderr, /^xrun: cache: 0 hits, 1 miss, 0ms saved\n$/m);
  project.write({ "dist/stray": "", "dist/all": "spoilt", "notes.log": "" });
  const { stdout, stderr } = await project.run("build");
  assert.equal(stdout, "built\n");
  assert.match(stderr, /^careful\nxrun: cache: 1 hit, 0 misses, \S+ saved\n$/);
  assert.deepEqual([fs.readdirSync(project.path("dist")), project.read("dist/all")], [["all"], "one\n"]);
});

e2e("each miss names its cause, and going back hits again", FILES, async (project) => {
  await misses(project, "build", { build: "not been cached here before" });
  const changes = [
    ["the input src/a changed", { "src/a": "two\n" }],
    ["the input README is new", { README: "" }],
    ["the variable MODE changed", {}, { env: { MODE: "x" } }],
  ];
  for (const [reason, files, options] of changes) {
    project.write(files);
    await misses(project, "build", { build: reason }, options);
  }
  project.write({ "src/a": "one\n" });
  fs.rmSync(project.path("README"));
  await hits(project, "build");
  assert.equal(project.read("dist/all"), "one\n");
  fs.rmSync(project.path(".xrun/cache"), { recursive: true });
  await misses(project, "build", { build: "its entry is not in the cache" });
}, ONE_RUNTIME);

e2e("with inputs, only those count, beside package.json and the lock file", FILES, async (project) => {
  await succeeds(project, "some");
  project.write({ "src/b": "" });
  await hits(project, "some");
  project.write({ "package-lock.json": "[]" });
  await misses(project, "some", { some: "the file package-lock.json changed" });
  edit(project, "package.json", "1.0.0", "2.0.0");
  await misses(project, "some", { some: "the input package.json changed" });
  await misses(project, "-s slip slip", { slip: "its inputs match no file" });
  await misses(project, "slip", { slip: "its inputs match no file" });
}, ONE_RUNTIME);

e2e("a task that failed, was stopped, or had a file change under it is not saved", FILES, async (project) => {
  const endings = [
    "exit 3",
    "trap 'exit 0' TERM; kill -TERM $PPID; while :; do sleep 0.01; done",
    "echo two > src/a; echo one > src/a",
    "echo > src/new",
    "echo {} > package-lock.json",
  ];
  for (const ending of endings) {
    project.write({ "../then": ending });
    const name = ending.includes("lock") ? "some" : "build";
    await project.run(name);
    fs.rmSync(project.path("src/new"), { force: true });
    assert.ok(!project.exists(".xrun/cache/entries"), ending);
  }
  assert.match(
    (await project.run("some")).stderr,
    /some is not cached, because package-lock.json changed while it ran/,
  );
}, ONE_RUNTIME);

e2e("--force reads nothing and saves, --no-cache reads and saves nothing", FILES, async (project) => {
  await succeeds(project, "--no-cache build");
  await misses(project, "--cache=local:r build", { build: "" });
  await misses(project, "--force build", { build: "--force was given" });
  await hits(project, "--no-cache build");
  await misses(project, "--force build", { build: "--force was given" });
  await misses(project, "--cache=local:w build", { build: "lets nothing be read" });
  assert.deepEqual((await cachedRun(project, "--cache= build")).hit, []);
  await fails(project, "--cache=lokal:r build", 1, '--cache cannot read "lokal:r"');
  await fails(project, "wrong", 1, '"cache" must be true, false or { portable }');
}, ONE_RUNTIME);

e2e("--cache-dir holds the entries, is no input, and reaches a nested xrun", FILES, async (project) => {
  project.install("xrun");
  await succeeds(project, "--cache-dir store build");
  removeOutputs(project);
  await hits(project, "--cache-dir store build", { cwd: "src" });
  assert.ok(project.exists("store/entries") && !project.exists(".xrun/cache"));
  assert.match((await project.run("--cache-dir store ci")).stderr, /1 hit/);
}, ONE_RUNTIME);

e2e("a plain hit takes no lock and writes no file", FILES, async (project) => {
  const stamps = () =>
    ["dist", "dist/all", ".xrun", ".xrun/state.log"].map((name) => fs.statSync(project.path(name)).mtimeMs);
  await succeeds(project, "-s build build");
  // Stamps are noted once, when the files are old enough.
  await until(() => Date.now() - fs.statSync(project.path("dist/all")).mtimeMs > 100);
  await hits(project, "build");
  const before = stamps();
  await hits(project, "build");
  assert.deepEqual(stamps(), before);
}, ONE_RUNTIME);

e2e("of two runs at once, the second waits and restores", FILES, async (project) => {
  project.write({ "../then": "read _ < ../gate" });
  await makeGates(project, "../gate");
  const first = project.start("build");
  await first.waitFor("built");
  const second = project.start("build");
  await second.waitFor("waits for another run");
  await openGate(project, "../gate");
  await first.ended();
  assert.match((await second.ended()).stderr, /1 hit, 0 misses/);
}, ONE_RUNTIME);

e2e("a run that waits for a job restores what another run has saved meanwhile", FILES, async (project) => {
  await makeGates(project, "../gate");
  const queued = project.start(["-j", "1", "~$echo holding; read _ < ../gate", "build"]);
  await queued.waitFor("] holding");
  await succeeds(project, "build");
  await openGate(project, "../gate");
  assert.match((await queued.ended()).stderr, /1 hit, 0 misses/);
}, ONE_RUNTIME);

e2e("a restore waits for a run of the task that is writing the outputs", FILES, async (project) => {
  await succeeds(project, "build");
  project.write({ "../then": "echo other > dist/all; echo paused; read _ < ../gate" });
  await makeGates(project, "../gate");
  const other = project.start("build", { env: { MODE: "other" } });
  await other.waitFor("paused");
  const restoring = project.start("build");
  await restoring.waitFor("waits for another run");
  await openGate(project, "../gate");
  await Promise.all([other.ended(), restoring.ended()]);
  await hits(project, "build", { env: { MODE: "other" } });
  assert.equal(project.read("dist/all"), "other\n");
}, ONE_RUNTIME);

e2e("outputs that git tracks are a person's files, and a restore never undoes an edit", FILES, async (project) => {
  await commitAll(project);
  await succeeds(project, "fix");
  await hits(project, "fix");
  project.write({ "src/new": "mine" });
  await misses(project, "fix", { fix: "src/new is new" });
  project.write({ "src/a": "edited" });
  await misses(project, "fix", { fix: "src/a changed" });
  assert.deepEqual([project.read("src/new"), project.read("src/a")], ["mine", "edited"]);
  project.write({ "../then": "echo saved >> src/a" });
  edit(project, "package.json", '"true"\n      },\n      "wrong"', `"${THEN}"\n      },\n      "wrong"`);
  assert.match((await project.run("fix")).stderr, /not cached, because src\/a changed while it ran/);
}, ONE_RUNTIME);

e2e("of two tasks that write to one folder, the second runs, unless it needs the first", {
  ...scripts({}, {
    xrun: {
      tasks: {
        js: { ...cached, task: "mkdir -p dist; echo > dist/js" },
        css: { ...cached, task: "mkdir -p dist; echo > dist/css" },
        types: { ...cached, needs: ["js"], task: "echo > dist/types" },
      },
    },
  }),
  ".gitignore": "dist",
}, async (project) => {
  for (const name of ["js", "css", "types"]) {
    await succeeds(project, name);
    removeOutputs(project);
  }
  assert.match((await project.run("js css")).stderr, /css is not cached, because its outputs overlap those of js/);
  assert.deepEqual(fs.readdirSync(project.path("dist")).sort(), ["css", "js"]);
  assert.deepEqual((await hits(project, "types")).hit, ["js", "types"]);
}, ONE_RUNTIME);

e2e("a task with inputs sees the files of a cached task that it calls", FILES, async (project) => {
  await isStaleAfter(project, "outer", { "src/a": "two\n" }, "the input src/a changed");
  await prints(project, "outer", []);
}, ONE_RUNTIME);

e2e("a task that sets a variable for later tasks is not saved, since a hit would not set it", {
  "package.json": {},
  "xrun-tasks.js": `
    const { env } = require("xrun");
    const assign = () => { process.env.STAGE = "set"; };
    module.exports = {
      byStep: { cache: true, task: env({ STAGE: "set" }) },
      byFunction: { cache: true, task: assign },
      forItself: { cache: true, env: { STAGE: "own" }, task: assign },
      show: () => console.log(process.env.STAGE),
    };`,
}, async (project) => {
  for (const name of ["byStep", "byFunction"]) {
    assert.match((await project.run(name)).stderr, /not cached, because it sets STAGE for the tasks after it/);
    await prints(project, `--serial ${name} show`, ["set"]);
  }
  await succeeds(project, "forItself");
  await hits(project, "forItself");
}, ONE_RUNTIME);
