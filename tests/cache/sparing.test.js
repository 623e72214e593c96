// Which of the files that match `outputs` a restore deletes, and which it spares.
import fs from "node:fs";
import { commitAll, hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { git } from "../support/members.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const BUILD = "mkdir -p dist; cp src/* dist";
const globs = { inputs: ["src/**"], outputs: ["dist/**"] };
const FILES = {
  "package.json": {
    name: "fixture",
    scripts: { build: BUILD, types: "mkdir -p dist; echo > dist/i.d.ts" },
    xrun: { tasks: { cached: { ...globs, cache: true, task: BUILD } } },
  },
  "turbo.json": { tasks: { build: globs, types: globs } },
  ".gitignore": "*.tmp\n",
  "src/a": "one",
};

const outputsOf = (project, folder = "dist") =>
  fs.readdirSync(project.path(folder)).filter((name) => name !== ".git").sort();

/** Leaves an entry that has only `a`, and two more files in dist that a later run wrote. One is then edited. */
async function leaveOwnFiles(project, args, options) {
  await succeeds(project, args, options);
  project.write({ "src/stale": "", "src/edited": "" });
  await succeeds(project, args, options);
  for (const name of ["stale", "edited"]) fs.rmSync(project.path("src", name));
  project.write({ "dist/edited": "by hand" });
}

e2e("a restore deletes what git ignores and what the task wrote, and nothing else", FILES, async (project) => {
  await commitAll(project);
  await leaveOwnFiles(project, "cached");
  project.write({ "dist/photo.png": "", "dist/ignored.tmp": "", "dist/tracked.tmp": "" });
  project.write({ "dist/deep/notes": "", "dist/deep/ignored.tmp": "" });
  await git(project, "add -f dist/tracked.tmp");
  await hits(project, "cached");
  assert.deepEqual(outputsOf(project), ["a", "deep", "edited", "photo.png", "tracked.tmp"]);
  assert.deepEqual(outputsOf(project, "dist/deep"), ["notes"]);
}, ONE_RUNTIME);

e2e("a file that an earlier restore put in place counts as the task's own", FILES, async (project) => {
  await commitAll(project);
  await succeeds(project, "cached");
  project.write({ "src/b": "" });
  await succeeds(project, "cached");
  fs.rmSync(project.path("dist"), { recursive: true });
  await hits(project, "cached");
  fs.rmSync(project.path("src/b"));
  await hits(project, "cached");
  assert.deepEqual(outputsOf(project), ["a"]);
}, ONE_RUNTIME);

e2e("with no repository, a restore deletes every extra file", FILES, async (project) => {
  await leaveOwnFiles(project, "cached");
  project.write({ "dist/photo.png": "", "dist/ignored.tmp": "" });
  await hits(project, "cached");
  assert.deepEqual(outputsOf(project), ["a"]);
}, ONE_RUNTIME);

e2e("under --turbo, a restore deletes only what the task wrote", FILES, async (project) => {
  await commitAll(project);
  await leaveOwnFiles(project, "--turbo build");
  project.write({ "dist/photo.png": "", "dist/ignored.tmp": "" });
  await hits(project, "--turbo build");
  assert.deepEqual(outputsOf(project), ["a", "edited", "ignored.tmp", "photo.png"]);
}, ONE_RUNTIME);

e2e("under --turbo, tasks that share a folder keep each other's files", FILES, async (project) => {
  project.write({ ".gitignore": "dist\n" });
  await commitAll(project);
  await succeeds(project, "--turbo build");
  await succeeds(project, "--turbo types");
  for (const name of ["build", "types", "build"]) {
    await hits(project, `--turbo ${name}`);
    assert.deepEqual(outputsOf(project), ["a", "i.d.ts"]);
  }
}, ONE_RUNTIME);

const SILENT_GITS = {
  "refuses the repository": () => ({ GIT_TEST_ASSUME_DIFFERENT_OWNER: "1", GIT_CONFIG_NOSYSTEM: "1" }),
  "fails": (project) => ({ PATH: `${project.path("../bin")}:${project.env.PATH}` }),
  "is not on PATH": (project) => ({ PATH: project.path("../nowhere") }),
};

for (const [what, envOf] of Object.entries(SILENT_GITS)) {
  e2e(`where git ${what}, a restore deletes only what the task wrote`, FILES, async (project) => {
    await commitAll(project);
    await leaveOwnFiles(project, "cached");
    project.write({ "dist/tracked.tmp": "", "dist/ignored.tmp": "", "../bin/git": "#!/bin/sh\nexit 128\n" });
    await git(project, "add -f dist/tracked.tmp");
    await hits(project, "cached", { env: envOf(project) });
    assert.deepEqual(outputsOf(project), ["a", "edited", "ignored.tmp", "tracked.tmp"]);
  }, { ...ONE_RUNTIME, ignore: WINDOWS });
}

const INNER_REPOSITORIES = {
  "a clone": "clone -q ../pages dist",
  "a submodule": "-c protocol.file.allow=always submodule add -q -f ../pages dist",
  "a linked worktree": "-C ../pages worktree add -q ../project/dist",
};

for (const [what, command] of Object.entries(INNER_REPOSITORIES)) {
  e2e(`where the outputs lie in ${what}, that repository says what may go`, FILES, async (project) => {
    project.write({ ".gitignore": "dist\n", "../pages/CNAME": "", "../pages/.gitignore": "*.tmp\nCNAME\n" });
    for (const line of ["init -q", "add -f .", "commit -qm x"]) await git(project, `-C ../pages ${line}`);
    await commitAll(project);
    await succeeds(project, "cached");
    fs.rmSync(project.path("dist"), { recursive: true });
    await git(project, command);
    project.write({ "dist/draft": "", "dist/ignored.tmp": "" });
    await hits(project, "cached");
    assert.deepEqual(outputsOf(project), [".gitignore", "CNAME", "a", "draft"]);
    assert.ok(project.exists("dist/.git"));
  }, ONE_RUNTIME);
}

e2e("in a linked worktree, a restore goes by the common info/exclude", FILES, async (project) => {
  await commitAll(project);
  await git(project, "worktree add -q ../linked");
  await succeeds(project, "cached", { cwd: "../linked" });
  project.write({ ".git/info/exclude": "*.old\n", "../linked/dist/excluded.old": "", "../linked/dist/draft": "" });
  await hits(project, "cached", { cwd: "../linked" });
  assert.deepEqual(outputsOf(project, "../linked/dist"), ["a", "draft"]);
}, ONE_RUNTIME);

for (const [args, label] of [["cached", "cached"], ["--turbo build", "//#build"]]) {
  e2e(`xrun ${args} never undoes an edit of a file that only lay among the outputs`, FILES, async (project) => {
    project.write({ "dist/notes": "first" });
    await commitAll(project);
    await git(project, "rm -q --cached dist/notes");
    await succeeds(project, args);
    project.write({ "dist/notes": "second" });
    await misses(project, args, { [label]: "" });
    assert.equal(project.read("dist/notes"), "second");
  }, ONE_RUNTIME);
}
