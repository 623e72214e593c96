// How much work a skipped task takes. Counts do not vary as times do.
import fs from "node:fs";
import path from "node:path";
import { commitAll, hits } from "../support/cache.js";
import { assert, e2e, Project } from "../support/e2e.js";
import { commandFor, ROOT, WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

/** The most for each task, which has three sources and makes three files. `gitStarts` is for the whole run. */
const LIMITS = {
  cached: { fileCalls: 41, hashers: 6, gitStarts: 2 },
  restored: { fileCalls: 75, hashers: 13, gitStarts: 2 },
  fresh: { fileCalls: 29, hashers: 4, gitStarts: 0 },
};
const PACKAGES = 8;

/** The binary prepares a project, since it is quicker, and the Node bundle is counted. */
const COUNTED = { ...ONE_RUNTIME, ignore: WINDOWS };

const range = (count) => Array.from({ length: count }, (_, index) => index);

async function withProject(files, work) {
  const project = new Project("binary", files);
  try {
    await commitAll(project);
    project.write({ "../bin/git": '#!/bin/sh\necho >> "$HOME/git-starts"\nPATH=${PATH#*:} exec git "$@"\n' });
    return await work(project);
  } finally {
    await project.dispose();
  }
}

/** The run must skip every task. */
async function countWork(project, args) {
  const [node, program] = commandFor("node", "xrun");
  const preload = path.join(ROOT, "tests/support/count-work.cjs");
  const env = { COUNTS_FILE: project.path("../counts"), PATH: `${project.path("../bin")}:${project.env.PATH}` };
  project.write({ "../git-starts": "", "../ran": "" });
  // Each line of the Log has a checksum, and how many lines the runs before have left depends on their timing.
  const checksums = project.lines(".xrun/state.log").length;
  const { code, stderr } = await project.exec([node, "--require", preload, program, ...args.split(" ")], { env });
  assert.deepEqual([code, project.read("../ran")], [0, ""], stderr);
  const counts = JSON.parse(project.read("../counts"));
  return { ...counts, hashers: counts.hashers - checksums, gitStarts: project.lines("../git-starts").length };
}

function workspaceOf(count, fields) {
  const build = 'mkdir -p dist; cp src/* dist; echo built; echo >> "$HOME/ran"';
  const members = range(count).flatMap((index) => [
    [`p/m${index}/package.json`, { name: `m${index}`, scripts: { build }, dependencies: index ? { m0: "*" } : {} }],
    ...["a", "b", "c"].map((name) => [`p/m${index}/src/${name}`, `${name}${index}`]),
  ]);
  return {
    "package.json": {
      workspaces: ["p/*"],
      xrun: { members: { build: { needs: ["^build"], outputs: ["dist/**"], ...fields } } },
    },
    "package-lock.json": "{}",
    ".gitignore": "dist\n",
    ...Object.fromEntries(members),
  };
}

/** Files that were just written are read again by the next run or two, so the least of several runs is taken. */
function countWorkspace(count, kind) {
  return withProject(
    workspaceOf(count, kind === "fresh" ? { inputs: ["src/**"] } : { cache: true }),
    async (project) => {
      await succeeds(project, "--workspaces build");
      const runs = [];
      for (const _ of range(3)) {
        if (kind === "restored") {
          for (const index of range(count)) fs.rmSync(project.path(`p/m${index}/dist`), { recursive: true });
        }
        runs.push(await countWork(project, "--workspaces build"));
      }
      return runs.sort((one, other) => one.fileCalls - other.fileCalls)[0];
    },
  );
}

for (const [kind, limits] of Object.entries(LIMITS)) {
  e2e(`a task that is ${kind} stays within its limits of work`, {}, async () => {
    const few = await countWorkspace(PACKAGES, kind);
    const many = await countWorkspace(2 * PACKAGES, kind);
    const each = (counter) => Math.round((many[counter] - few[counter]) / PACKAGES);
    const counts = { fileCalls: each("fileCalls"), hashers: each("hashers"), gitStarts: many.gitStarts };
    const message = `${JSON.stringify(counts)} should be within ${JSON.stringify(limits)}`;
    assert.ok(counts.fileCalls > 0 && few.hashers > 0, "nothing was counted");
    assert.ok(Object.keys(limits).every((counter) => counts[counter] <= limits[counter]), message);
  }, COUNTED);
}

/** To restore ten times as much may take ten times the work, and a little more for sorting. */
async function checkLinear(size, tasksOf) {
  const count = (tasks) =>
    withProject({ "package.json": { xrun: { tasks } }, ".gitignore": "out\n", source: "" }, async (project) => {
      await succeeds(project, "all");
      fs.rmSync(project.path("out"), { recursive: true });
      return countWork(project, "all");
    });
  const few = await count(tasksOf(size));
  const many = await count(tasksOf(10 * size));
  assert.ok(many.blocks > few.blocks, "nothing was counted");
  for (const counter of ["fileCalls", "hashers", "blocks"]) {
    assert.ok(many[counter] <= 12 * few[counter], `${counter} went from ${few[counter]} to ${many[counter]}`);
  }
}

e2e("work is linear in the number of cached tasks in one package", {}, () =>
  checkLinear(30, (count) => {
    const names = range(count).map((index) => `t${index}`);
    const taskOf = (name) => ({ cache: true, outputs: [`out/${name}`], task: `: > out/${name}; echo >> ../ran` });
    return {
      ...Object.fromEntries(names.map((name) => [name, taskOf(name)])),
      all: { dep: "mkdir -p out", task: names },
    };
  }), COUNTED);

e2e("work is linear in the number of outputs that are named one by one", {}, () =>
  checkLinear(200, (count) => {
    const task = `mkdir -p out; for i in $(seq 0 ${count - 1}); do : > out/f$i; done; echo >> ../ran`;
    return { all: { cache: true, outputs: range(count).map((index) => `out/f${index}`), task } };
  }), COUNTED);

e2e("a cached task over needs that share their needs does not follow every path", {}, async (project) => {
  const names = range(40).map((index) => `t${index}`);
  const tasks = Object.fromEntries(
    names.map((name, index) => [name, { needs: names.slice(index + 1, index + 4), task: "true" }]),
  );
  Object.assign(tasks.t0, { cache: true, outputs: ["out"], task: "echo > out" });
  project.write({ "package.json": { xrun: { tasks } }, ".gitignore": "out\n" });
  await succeeds(project, "t0");
  await hits(project, "t0");
}, ONE_RUNTIME);
