// All that makes a task stale apart from its files.
import { assert, e2e, scripts } from "../support/e2e.js";
import { edit, isFresh, isStale, isStaleAfter } from "../support/freshness.js";
import { ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(({ configure, env, namespace }) => {
    configure({ env: { GLOBAL: "global-1" } });
    const inputs = ["input"];
    return {
      build: { inputs, inputEnv: ["MODE", "APP_*"], envFile: "vars", env: { OWN: "own-1" }, task: "echo text-1" },
      outer: { inputs, before: "echo hook-1", task: ["inner", "script"] },
      inner: "echo inner-1",
      test: { needs: ["build"], task: "echo test" },
      calls: { inputs, task: async ({ run }) => await run("script") },
      wraps: { inputs, task: ["wrapped"] },
      wrapped: { inputs: ["other"], task: "true" },
      dev: [env({ TARGET: "dev" }), "build"],
      prod: [env({ TARGET: "prod" }), "build"],
      compile: { inputs, task: ({ rootOptions }) => console.log(rootOptions.mode) },
      release: { needs: ["compile"] },
      mode: { inputs, outputs: ["out/**"], task: "mkdir -p out; echo > out/mode" },
      web: namespace({ build: { inputs, task: "true" } }, { before: "echo around-1" }),
    };
  }),
  ...scripts({ prescript: "echo pre-1", script: "run-s leaf", leaf: "echo leaf-1" }),
  input: "",
  other: "1",
  vars: "FILE=file-1\n",
};

e2e("a change to the command or to a variable that the project sets is seen", FILES, async (project) => {
  await succeeds(project, "build");
  for (
    const [file, word] of [["xrun-tasks.js", "text"], ["xrun-tasks.js", "own"], ["xrun-tasks.js", "global"], [
      "vars",
      "file",
    ]]
  ) {
    edit(project, file, `${word}-1`, `${word}-2`);
    await isStale(project, "build", word === "text" ? "its command changed" : "its variables changed");
  }
  edit(project, "xrun-tasks.js", "inner-1", "inner-2");
  await isFresh(project, "build");
  await isStale(project, "--env EXTRA=1 build", "its variables changed");
}, ONE_RUNTIME);

e2e("inputEnv tells unset from empty, takes a prefix, and leaves other variables out", FILES, async (project) => {
  await succeeds(project, "build");
  await isFresh(project, "build", { env: { UNRELATED: "1" } });
  for (const env of [{ MODE: "" }, { MODE: "x" }, { MODE: "x", APP_KEY: "1" }]) {
    await isStale(project, "build", "its variables changed", { env });
  }
}, ONE_RUNTIME);

e2e("a change in a hook, a called task or a nested script is seen", FILES, async (project) => {
  await succeeds(project, "outer");
  for (
    const [file, word] of [["xrun-tasks.js", "hook"], ["xrun-tasks.js", "inner"], ["package.json", "pre"], [
      "package.json",
      "leaf",
    ]]
  ) {
    edit(project, file, `${word}-1`, `${word}-2`);
    await isStale(project, "outer", "its command changed");
  }
  await isFresh(project, "outer");
}, ONE_RUNTIME);

e2e("a task's arguments count, but not those of the task that needs it", FILES, async (project) => {
  await prints(project, "test", ["text-1", "test"]);
  await prints(project, "test --fast", ["test --fast"]);
  await prints(project, "build --fast", ["text-1 --fast"]);
  await succeeds(project, "-s mode --a mode --b");
  await isStale(project, "mode --a");
}, ONE_RUNTIME);

e2e("with no outputs to check, going back to earlier arguments runs the task", FILES, async (project) => {
  await succeeds(project, "-s build --a build --b");
  await isStale(project, "build --a");
}, ONE_RUNTIME);

e2e("a change in a script that a function runs is seen", FILES, async (project) => {
  await isStaleAfter(project, "calls", () => edit(project, "package.json", "leaf-1", "leaf-2"));
}, ONE_RUNTIME);

e2e("a change in a namespace's hook is seen", FILES, async (project) => {
  await isStaleAfter(project, "web/build", () => edit(project, "xrun-tasks.js", "around-1", "around-2"));
}, ONE_RUNTIME);

e2e("a change to the inputs of a called task is seen", FILES, async (project) => {
  await isStaleAfter(project, "wraps", { other: "2" }, "other changed");
}, ONE_RUNTIME);

e2e("a variable that an env() step sets counts", FILES, async (project) => {
  await succeeds(project, "dev");
  await isStale(project, "prod", "its variables changed");
}, ONE_RUNTIME);

e2e("rootOptions count for a function that reads them", FILES, async (project) => {
  await prints(project, "release --mode=a", ["a"]);
  await prints(project, "release --mode=b", ["b"]);
}, ONE_RUNTIME);

e2e("a change in a module that a function uses is seen", {
  "xrun-tasks.ts": `import { word } from "./word.mjs";
    export default { say: { inputs: ["input"], task: () => console.log(word) } };`,
  "word.mjs": 'export const word = "one";',
  input: "",
}, async (project) => {
  assert.deepEqual(await succeeds(project, "say"), ["one"]);
  edit(project, "word.mjs", "one", "two");
  assert.deepEqual(await succeeds(project, "say"), ["two"]);
});

e2e("a new step is not told of as a changed variable alone", {
  "xrun-tasks.js": 'exports.build = { inputs: ["input"], task: ["~$true"] };',
  input: "",
}, async (project) => {
  await succeeds(project, "build");
  edit(project, "xrun-tasks.js", '"~$true"', '"~$true", "~$:"');
  await isStale(project, "build", "its steps or its variables changed");
}, ONE_RUNTIME);
