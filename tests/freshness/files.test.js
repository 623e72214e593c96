import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { isFresh, isStale, isStaleAfter } from "../support/freshness.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(() => ({
    build: { task: "mkdir -p dist; cat src/a > dist/a; echo b > dist/b", inputs: "src/**", outputs: ["dist/**"] },
    some: { task: "true", inputs: ["src", "!**/*.md", "../shared/*.{js,ts}", "app/[id]/page", "maybe"] },
    all: { task: "echo made > made", inputs: ["**"], outputs: "made" },
    folders: { task: "true", inputs: ["src/a", "packages/*/src"] },
    again: { task: "true", inputs: ["src/**", "!src/gen/**", "src/gen/kept"] },
    slip: { task: "true", inputs: ["scr/**"] },
    lazy: { task: "true", inputs: ["src/a"], outputs: ["never-made"] },
    inside: { cwd: "src", task: "true", inputs: ["a"] },
  })),
  "src/a": "one",
};

e2e("an edit that keeps the size and the time is seen, and a new time alone is none", FILES, async (project) => {
  const file = project.path("src/a");
  fs.utimesSync(file, 1e9, 1e9);
  await isStaleAfter(project, "build", () => {
    fs.writeFileSync(file, "two");
    fs.utimesSync(file, 1e9, 1e9);
  }, "the input src/a changed");
  assert.equal(project.read("dist/a"), "two");
  project.write({ "src/a": "two", "dist/b": "b\n" });
  await isFresh(project, "build");
});

e2e("every kind of change to an input or an output is seen", FILES, async (project) => {
  await isStale(project, "build", "it has no record of a successful run");
  const at = (name) => project.path(name);
  const changes = [
    ["the input src/deep/.b is new", () => project.write({ "src/deep/.b": "" })],
    ["the input src/deep/c is new", () => fs.renameSync(at("src/deep/.b"), at("src/deep/c"))],
    ["the input src/deep/c changed", () => fs.chmodSync(at("src/deep/c"), 0o755)],
    ["the input src/deep/c is gone", () => fs.rmSync(at("src/deep"), { recursive: true })],
    ["the output dist/b changed", () => project.write({ "dist/b": "c\n" })],
    ["the output dist/b is gone", () => fs.rmSync(at("dist/b"))],
    ["the output dist/a is gone", () => fs.rmSync(at("dist"), { recursive: true })],
    ["the output dist/c is new", () => project.write({ "dist/c": "" })],
  ];
  for (const [reason, change] of changes) {
    change();
    await isStale(project, "build", reason);
  }
  await isFresh(project, "build", { cwd: "src" });
  await isStale(project, "--force build", "--force was given");
  await isFresh(project, "build");
}, ONE_RUNTIME);

e2e("inputs follow links, and survive loops and dangling ones", FILES, async (project) => {
  project.write({ "lib/file": "1", "lib/folder/file": "1" });
  const links = { file: "../lib/file", folder: "../lib/folder", loop: ".", dangling: "absent", itself: "itself" };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, project.path("src", name));
  await isStaleAfter(project, "build", { "lib/file": "2" }, "src/file changed");
  project.write({ "lib/folder/file": "2" });
  await isStale(project, "build", "src/folder/file changed");
  await isFresh(project, "build");
}, ONE_RUNTIME);

e2e("inputs may be folders, exclusions, odd names, or outside the project", FILES, async (project) => {
  project.write({ "app/[id]/page": "1" });
  await succeeds(project, "some");
  for (const name of ["src/new file", "../shared/x.ts", "app/[id]/page", "maybe"]) {
    project.write({ [name]: "2" });
    await isStale(project, "some", name);
  }
  project.write({ "src/notes.md": "", "../shared/x.css": "", other: "" });
  await isFresh(project, "some");
}, ONE_RUNTIME);

e2e("a glob that matches folders means the files in them", FILES, async (project) => {
  project.write({ "packages/one/src/index.js": "1" });
  await isStaleAfter(project, "folders", { "packages/one/src/index.js": "2" }, "index.js changed");
}, ONE_RUNTIME);

e2e("an input that is named after an exclusion counts", FILES, async (project) => {
  await isStaleAfter(project, "again", { "src/gen/kept": "" }, "src/gen/kept is new");
}, ONE_RUNTIME);

e2e("** leaves out the task's outputs, the records, .git and node_modules", FILES, async (project) => {
  await succeeds(project, "all");
  project.write({ ".git/index": "", "node_modules/x/index.js": "" });
  await isFresh(project, "all");
}, ONE_RUNTIME);

e2e("globs start in the task's own folder", FILES, async (project) => {
  await isStaleAfter(project, "inside", { "src/a": "two" }, "the input a changed");
}, ONE_RUNTIME);

e2e("inputs that match nothing and outputs that were never made are never fresh", FILES, async (project) => {
  await isStaleAfter(project, "slip", {}, "its inputs match no file");
  await isStaleAfter(project, "lazy", {}, "the output never-made does not exist");
}, ONE_RUNTIME);

e2e("deno.json's files, output and env are inputs, outputs and inputEnv", {
  "deno.json": {
    tasks: {
      generate: { command: "cp schema made", files: ["schema"], output: ["made"], env: ["MODE"] },
      check: { command: "cat main", files: ["main"], dependencies: ["generate"] },
    },
  },
  schema: "1",
  main: "main\n",
}, async (project) => {
  await succeeds(project, "check");
  await isFresh(project, "check");
  project.write({ schema: "2" });
  assert.deepEqual(await succeeds(project, "check"), ["main"]);
  await isStaleAfter(project, "generate", { made: "x" }, "the output made changed");
  await isStale(project, "generate", "its variables changed", { env: { MODE: "x" } });
}, ONE_RUNTIME);
