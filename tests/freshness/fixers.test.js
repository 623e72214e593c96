// Tasks that write the files which they read.
import { assert, e2e } from "../support/e2e.js";
import { isFresh, isStale } from "../support/freshness.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(() => {
    // After its work, it does what a person might do while it runs.
    const meanwhile = "if test -e save; then sh save; rm save; fi";
    const fix = `for f in $(grep -rl bad src); do echo good > $f; done; ${meanwhile}`;
    return {
      fix: { inputs: ["src/**", "config"], outputs: ["src/**"], task: fix },
      some: { inputs: ["src/**"], outputs: ["src/**/*.js"], task: fix },
      narrow: { inputs: ["src/*.js", "config"], outputs: ["src/**"], task: fix },
      rewrites: { inputs: ["src/**"], outputs: ["src/**"], task: `echo good > src/a.js; ${meanwhile}` },
      generates: { inputs: ["src/**"], outputs: ["src/gen/**"], task: "mkdir -p src/gen; cp src/a.js src/gen" },
    };
  }),
  "src/a.js": "good\n",
  "src/notes.md": "",
  config: "",
};

e2e("a file that is saved while a fixer runs is not taken for checked", FILES, async (project) => {
  for (
    const [name, file] of [["fix", "src/a.js"], ["fix", "src/new.js"], ["some", "src/a.js"], ["narrow", "src/a.js"]]
  ) {
    project.write({ save: `echo bad > ${file}` });
    await succeeds(project, `--force ${name}`);
    await isStale(project, name, "wrote files that are also its inputs");
    assert.equal(project.read(file), "good\n");
    await isStale(project, name);
    await isFresh(project, name);
  }
}, ONE_RUNTIME);

e2e("a save that undoes a fixer's work is seen, though the file is as it was before", FILES, async (project) => {
  project.write({ "src/a.js": "bad\n", save: "echo bad > src/a.js" });
  await succeeds(project, "-s fix fix");
  assert.equal(project.read("src/a.js"), "good\n");
}, ONE_RUNTIME);

e2e("a fixer that writes every file again comes to rest", FILES, async (project) => {
  await succeeds(project, "-s rewrites rewrites");
  await isFresh(project, "rewrites");
}, ONE_RUNTIME);

e2e("outputs in a folder of their own inside the inputs are only written", FILES, async (project) => {
  for (const text of ["one", "two"]) {
    project.write({ "src/a.js": text });
    await isStale(project, "generates");
    await isFresh(project, "generates");
  }
}, ONE_RUNTIME);
