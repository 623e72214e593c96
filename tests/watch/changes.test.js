// Which changes start a run. That one starts none shows in the cause of the next.
import fs from "node:fs";
import { Edits } from "../../src/engine/watch/edits.ts";
import { assert, e2e, scripts } from "../support/e2e.js";
import { WINDOWS, WINE } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

const FILES = {
  ...taskFile(() => ({
    show: {
      inputs: ["src/**", "!**/*.md", "../shared/*.txt"],
      task: "echo $(find -L src -type f | sort | xargs cat) >> $LOG",
    },
    build: { inputs: ["src/a"], outputs: ["dist/**"], task: "mkdir -p dist; cp src/a dist/a; echo build >> $LOG" },
    lint: { inputs: ["src/b"], task: "echo lint >> $LOG; test $(cat src/b) != bad" },
    bundle: { needs: ["build"], inputs: ["dist/**"], task: "echo bundle $(cat dist/a) >> $LOG" },
    vars: { inputs: ["src/a"], envFile: "vars.env", task: "echo $WORD >> $LOG" },
  })),
  "src/a": "a",
  "src/b": "b",
};

e2e("a watch survives atomic saves, and new, deleted and replaced folders", FILES, async (project) => {
  const at = (name) => project.path(name);
  const watch = new Watching(project, "--watch show");
  assert.deepEqual(await watch.next(), ["ab"]);
  for (const text of ["1", "2"]) {
    const save = () => {
      project.write({ "src/a.tmp": text });
      fs.renameSync(at("src/a.tmp"), at("src/a"));
    };
    assert.deepEqual(await watch.next(save), [`${text}b`]);
  }
  assert.deepEqual(await watch.next({ "src/new/deep/c": "c" }), ["2bc"]);
  assert.deepEqual(await watch.next({ "src/new/deep/c": "C" }), ["2bC"]);
  // Windows itself renames no folder while one inside it is open, as a watched one is.
  if (!WINDOWS || WINE) assert.deepEqual(await watch.next(() => fs.renameSync(at("src/new"), at("moved"))), ["2b"]);
  const replace = () => {
    fs.rmSync(at("src"), { recursive: true });
    project.write({ "src/d": "d" });
  };
  assert.deepEqual(await watch.next(replace), ["d"]);
  assert.deepEqual(await watch.next({ "src/d": "D" }), ["D"]);
  assert.deepEqual(await watch.stop(), ["SIGTERM"]);
});

e2e("a burst is one run", FILES, async (project) => {
  const watch = new Watching(project, "--watch show");
  await watch.next();
  const burst = { ...Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`src/many/${i}`, ""])), "src/a": "A" };
  assert.deepEqual(await watch.next(burst), ["Ab"]);
  assert.deepEqual(await watch.next({ "src/b": "B" }), ["AB"]);
  assert.match(watch.causes.join(), /^\S+ and 30 more,src\/b$/);
}, ONE_RUNTIME);

e2e(
  "only inputs start a run, also behind links and outside the project",
  { ...FILES, "lib/c": "c" },
  async (project) => {
    fs.symlinkSync("../lib/c", project.path("src/c"));
    const watch = new Watching(project, "--watch show");
    await watch.next();
    assert.deepEqual(await watch.next({ other: "", "src/notes.md": "", "src/.a.swp": "", "lib/c": "C" }), ["abC"]);
    await watch.next({ "../shared/x.css": "", "../shared/x.txt": "" });
    assert.deepEqual(watch.causes, ["src/c", project.path("../shared/x.txt")]);
  },
  ONE_RUNTIME,
);

e2e("only what is stale runs again, in the graph's order, and a failure ends nothing", FILES, async (project) => {
  const watch = new Watching(project, "--watch -s bundle lint");
  assert.deepEqual(await watch.next(), ["build", "bundle a", "lint"]);
  assert.deepEqual(await watch.next({ "src/a": "A" }), ["build", "bundle A"]);
  assert.deepEqual(await watch.next({ "src/b": "bad" }), ["lint"]);
  assert.match(watch.process.stderr, /lint exited with code 1/);
  assert.deepEqual(await watch.next({ "src/b": "good" }), ["lint"]);
  assert.deepEqual(await watch.next(() => fs.rmSync(project.path("dist/a"))), ["build"]);
  assert.deepEqual(watch.causes, ["src/a", "src/b", "src/b", "dist/a"]);
}, ONE_RUNTIME);

e2e("a task's envFile is watched", { ...FILES, "vars.env": "WORD=one" }, async (project) => {
  const watch = new Watching(project, "--watch vars");
  assert.deepEqual(await watch.next(), ["one"]);
  assert.deepEqual(await watch.next({ "vars.env": "WORD=two" }), ["two"]);
}, ONE_RUNTIME);

e2e("with no inputs, the project is watched, less what git ignores", {
  ...scripts({ test: "echo ran >> $LOG" }),
  ".gitignore": "dist/\n*.log\n!kept.log\n",
  "sub/.gitignore": "/local\n",
  ".git/info/exclude": "mine\n",
}, async (project) => {
  const watch = new Watching(project, "--watch test");
  await watch.next();
  const ignored = ["dist/a", "sub/a.log", "sub/local", "mine", ".git/index", "node_modules/x/a", "sub/node_modules/a"];
  await watch.next({ ...Object.fromEntries(ignored.map((name) => [name, ""])), "kept.log": "" });
  await watch.next({ ".gitignore": `${project.read(".gitignore")}later\n` });
  await watch.next({ later: "", local: "" });
  await watch.next({ local: "" });
  assert.deepEqual(watch.causes, ["kept.log", ".gitignore", "local", "local"]);
}, ONE_RUNTIME);

e2e("a folder that git no longer ignores is watched", {
  ...scripts({ test: "echo ran >> $LOG" }),
  ".gitignore": "made\n",
  "sub/made/a": "",
}, async (project) => {
  const watch = new Watching(project, "--watch test");
  await watch.next();
  await watch.next({ ".gitignore": "" });
  await watch.next({ "sub/made/a": "edited" });
  assert.equal(watch.causes.at(-1), "sub/made/a");
}, ONE_RUNTIME);

const CALLING = {
  ...taskFile(() => ({
    build: { inputs: ["src/a"], outputs: ["made"], task: "echo $$ > made; echo $(cat src/a) >> $LOG" },
    byFunction: { inputs: ["config"], task: async ({ run }) => void await run("build") },
    byScript: "xrun build",
  })),
  "src/a": "a",
  config: "",
};

e2e("the inputs of a task that a function calls are watched, also when all was fresh", CALLING, async (project) => {
  await succeeds(project, "byFunction", { env: { LOG: project.path("../other-log") } });
  const watch = new Watching(project, "--watch byFunction");
  assert.deepEqual(await watch.next(), []);
  assert.deepEqual(await watch.next({ "src/a": "A" }), ["A"]);
  assert.deepEqual(watch.causes, ["src/a"]);
}, ONE_RUNTIME);

e2e("the outputs of a task that a script calls are its own", CALLING, async (project) => {
  const watch = new Watching(project, "--watch byScript");
  await watch.next();
  assert.deepEqual(await watch.next({ "src/a": "A" }), ["A"]);
  assert.deepEqual(watch.causes, ["src/a"]);
}, ONE_RUNTIME);

e2e("a link that leads back into the project is watched once", scripts({ test: "true" }), async (project) => {
  fs.symlinkSync(".", project.path("again"));
  const watch = new Watching(project, "--watch test");
  await watch.next();
  await watch.next({ file: "" });
  assert.deepEqual(watch.causes, ["file"]);
}, ONE_RUNTIME);

e2e("a change at the other end of a link is seen by itself", { ...FILES, "lib/c": "c" }, async (project) => {
  fs.symlinkSync("../lib/c", project.path("src/c"));
  const watch = new Watching(project, "--watch show");
  await watch.next();
  assert.deepEqual(await watch.next({ "lib/c": "C" }), ["abC"]);
}, ONE_RUNTIME);

Deno.test("changes that come close together are one burst", async () => {
  const edits = new Edits();
  const save = (file) => edits.add({ file, kind: "change", time: 0, whileIdle: true });
  save("first");
  // Timers fire in their order, however late.
  setTimeout(save, 40, "second");
  const burst = await edits.wait(new AbortController().signal);
  assert.deepEqual(burst.map(({ file }) => file), ["first", "second"]);
});

e2e("a file that git tracks is watched, whatever .gitignore says", {
  ...scripts({ test: "true" }),
  ".gitignore": "dist\n",
  "dist/tracked": "",
}, async (project) => {
  for (const args of [["init"], ["add", "--force", "dist/tracked"]]) await project.exec(["git", ...args]);
  const watch = new Watching(project, "--watch test");
  await watch.next();
  await watch.next({ "dist/made": "", "dist/tracked": "edited" });
  assert.deepEqual(watch.causes, ["dist/tracked"]);
}, ONE_RUNTIME);
