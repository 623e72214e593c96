// Which files a restore takes for the task's own, and what it learns of from elsewhere.
import fs from "node:fs";
import { commitAll, hits } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds } from "../support/tasks.js";

const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };
const withTasks = (tasks) => ({ "package.json": { xrun: { tasks } } });
const cached = { cache: true, inputs: ["src"], outputs: ["public/**"] };
const COPY = "mkdir -p public; cp src public/a";

e2e("a file whose mode the task has set is not its own", {
  ...withTasks({ build: { ...cached, task: `${COPY}; chmod -R a+r public` } }),
  src: "one",
}, async (project) => {
  await commitAll(project);
  await succeeds(project, "build");
  project.write({ src: "two", "public/photo": "mine" });
  await succeeds(project, "build");
  project.write({ src: "one" });
  await hits(project, "build");
  assert.deepEqual([project.read("public/a"), project.read("public/photo")], ["one", "mine"]);
}, POSIX);

e2e("a file that appears during a run that is not saved is not the task's own", {
  ...withTasks({ build: { ...cached, task: `${COPY}; test -z "$DROP" || { echo mine > public/photo; exit 1; }` } }),
  src: "one",
}, async (project) => {
  await commitAll(project);
  await succeeds(project, "build");
  await fails(project, "--force build", 1, "", { env: { DROP: "1" } });
  await hits(project, "build");
  assert.equal(project.read("public/photo"), "mine\n");
}, POSIX);

e2e("git is asked about a file by where it really is", {
  ...withTasks({ build: { ...cached, cwd: "link", task: COPY } }),
  "real/src": "one",
}, async (project) => {
  fs.symlinkSync("real", project.path("link"));
  await succeeds(project, "build");
  project.write({ "real/public/keep": "mine" });
  await commitAll(project);
  project.write({ ".gitignore": "public\n" });
  await hits(project, "build");
  assert.ok(project.exists("real/public/keep"));
}, POSIX);

e2e("a task is not saved where an empty folder among its inputs has gone under it", {
  ...withTasks({ build: { ...cached, task: "cp -R src public; rmdir src/empty" } }),
  "src/a": "",
}, async (project) => {
  fs.mkdirSync(project.path("src/empty"));
  assert.match((await project.run("build")).stderr, /not cached, because src\/empty\/ is gone while it ran/);
}, POSIX);

e2e("a restore in another project ends the epoch too", {
  ...withTasks({
    use: { inputs: ["sub/public/**"], outputs: ["result"], task: "cp sub/public/a result" },
    generate: { cwd: "sub", task: "xrun build" },
  }),
  "sub/package.json": { xrun: { tasks: { build: { ...cached, task: COPY } } } },
  "sub/src": "one",
}, async (project) => {
  await succeeds(project, "generate");
  project.write({ "sub/public/a": "two" });
  await succeeds(project, "use");
  await succeeds(project, "--serial use generate use");
  assert.equal(project.read("result"), "one");
}, ONE_RUNTIME);
