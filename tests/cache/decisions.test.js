// What xrun says of a task that it skips, or would.
import fs from "node:fs";
import { cachedRun } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const FILES = {
  "package.json": {
    xrun: {
      tasks: {
        build: { cache: true, inputs: ["input"], outputs: ["out"], task: "cp input out; echo built; echo careful >&2" },
        lint: { inputs: ["input"], task: "true" },
        plain: "true",
      },
    },
  },
  input: "one",
};
const ALL = "build lint plain";

e2e(
  "a hit prints the task's log and the summary, and a line of its own only with --verbose",
  FILES,
  async (project) => {
    await succeeds(project, "build");
    const { stdout, stderr } = await project.run("build");
    assert.equal(stdout, "built\n");
    assert.match(stderr, /^careful\nxrun: cache: 1 hit, 0 misses, \S+ saved\n$/);
    assert.match((await project.run("--verbose build")).stderr, /^xrun: build was restored from the cache$/m);
  },
  ONE_RUNTIME,
);

function stampsIn(project) {
  return fs.readdirSync(project.root, { recursive: true }).sort().map((name) => {
    const { size, mtimeMs } = fs.statSync(project.path(name));
    return [name, size, mtimeMs];
  });
}

/** Each change, with the options of the run after it and the tasks that then run. */
const CHANGES = [
  [() => {}, "", ["build", "lint"]],
  [() => {}, "", []],
  [(project) => project.write({ input: "two" }), "", ["build", "lint"]],
  [(project) => project.write({ input: "one" }), "", ["lint"]],
  [(project) => fs.rmSync(project.path("out")), "", []],
  [() => {}, "--force", ["build", "lint"]],
];

/** `check` gets what the preview printed, and the reasons of the real run that followed it. */
async function previewEachChange(project, preview, check) {
  for (const [change, options, running] of CHANGES) {
    change(project);
    const before = stampsIn(project);
    const wasInPlace = project.exists("out") && project.read("out") === project.read("input");
    const lines = await succeeds(project, `${preview} ${options} ${ALL}`);
    assert.deepEqual(stampsIn(project), before);
    const { missed } = await cachedRun(project, `${options} ${ALL}`);
    assert.deepEqual(Object.keys(missed).sort(), running);
    check(lines, missed, wasInPlace);
  }
}

e2e("--dry-run notes what a run would decide, and why, and writes nothing", FILES, async (project) => {
  await previewEachChange(project, "--dry-run", (lines, { build, lint }) => {
    const rowOf = (name) => lines.find((line) => new RegExp(`^\\W*${name}\\b`).test(line));
    assert.ok(rowOf("build").includes(build ? `(miss: ${build})` : "(hit)"), lines.join("\n"));
    assert.ok(rowOf("lint").includes(lint ? `(stale: ${lint})` : "(fresh)"), lines.join("\n"));
    assert.doesNotMatch(rowOf("plain"), /\((hit|miss|fresh|stale)/);
  });
}, ONE_RUNTIME);

e2e("--dry-run --json gives the decision and its reason", FILES, async (project) => {
  await previewEachChange(project, "--dry-run --json", (lines, missed, wasInPlace) => {
    const { build, lint, plain } = Object.fromEntries(
      JSON.parse(lines.join("\n")).tasks.map((task) => [task.task, task]),
    );
    assert.match(build.key, /^[\da-f]{64}$/);
    assert.deepEqual(
      [build.hit, build.decision],
      missed.build ? [false, "run"] : [true, wasInPlace ? "fresh" : "restore"],
    );
    assert.deepEqual([lint.decision, plain.decision], [missed.lint ? "run" : "fresh", null]);
    for (const [name, reason] of Object.entries(missed)) assert.equal({ build, lint }[name].reason, reason);
  });
}, ONE_RUNTIME);
