// What tasks, options and settings set counts. What only describes the machine does not.
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { edit, isFresh, isStale } from "../support/freshness.js";
import { ROOT } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

e2e("any variable that a task sets counts, PATH and npm's too", {
  ...taskFile(() => {
    const [name, value] = require("./variable.json");
    return { build: { inputs: ["input"], env: { [name]: value.replace("$PATH", process.env.PATH) }, task: "true" } };
  }),
  input: "",
}, async (project) => {
  for (const name of ["PATH", "npm_config_cache", "NODE", "NO_COLOR", "XRUN_MODE"]) {
    for (const value of ["/one:$PATH", "/two:$PATH"]) {
      project.write({ "variable.json": [name, value] });
      await isStale(project, "build");
    }
    await isFresh(project, "build", { env: name === "PATH" ? { PATH: `/elsewhere:${project.env.PATH}` } : {} });
  }
}, ONE_RUNTIME);

e2e("a script's own settings count, and the machine's do not", {
  ...scripts({ build: "echo $npm_config_target" }, { xrun: { tasks: { go: { inputs: ["input"], task: ["build"] } } } }),
  ".npmrc": "target=one\n",
  input: "",
}, async (project) => {
  await prints(project, "go", ["one"]);
  project.write({ "../.npmrc": "fund=false\ncache=/tmp/else\nsave-exact=true\n", "sub/file": "" });
  await isFresh(project, "--no-color go", { cwd: "sub", env: { npm_config_anything: "1" } });
  edit(project, ".npmrc", "one", "two");
  await prints(project, "go", ["two"]);
}, ONE_RUNTIME);

e2e("a manager's variable counts where a command names it, and so does the way that commands are joined", {
  ...scripts({ where: "basename $INIT_CWD", both: "npm run no && npm run where", no: "false" }, {
    xrun: { tasks: { go: { inputs: ["input"], task: ["where"] }, joined: { inputs: ["input"], task: ["both"] } } },
  }),
  input: "",
  "sub/file": "",
}, async (project) => {
  await prints(project, "go", ["project"]);
  await prints(project, "go", ["sub"], { cwd: "sub" });
  edit(project, "package.json", "&&", "||");
  await succeeds(project, "joined");
  edit(project, "package.json", "||", "&&");
  await fails(project, "joined", 1);
}, ONE_RUNTIME);

e2e("a record holds however xrun was started: by a manager, or by a program", {
  ...scripts({}, { xrun: { tasks: { build: { inputs: ["input"], task: "echo built" } } } }),
  "program.cjs": `require(${
    JSON.stringify(path.join(ROOT, "dist/node/index.cjs"))
  }).start("build", { output: "raw" });`,
  input: "",
}, async (project) => {
  await prints(project, "build", ["built"]);
  const PATH = ["/first", project.path("node_modules/.bin"), project.env.PATH].join(":");
  await isFresh(project, "build", { env: { PATH } });
  const { code, stdout } = await project.exec(["node", "program.cjs"]);
  assert.deepEqual([code, stdout], [0, ""]);
}, ONE_RUNTIME);

e2e("an xrun that is a process knows which variables were set for it", {
  ...scripts({ one: "WORD=one xrun say", two: "WORD=two xrun say" }, {
    xrun: {
      tasks: {
        say: { inputs: ["input"], task: "echo $WORD" },
        three: { env: { WORD: "three" }, task: "xrun say" },
        four: { env: { WORD: "four" }, task: "xrun say" },
      },
    },
  }),
  input: "",
}, async (project) => {
  project.install("xrun");
  await prints(project, "--no-inline -s one one two three four four", ["one", "two", "three", "four"]);
}, ONE_RUNTIME);

e2e("runs with other variables keep records of their own, where there are outputs to check", {
  ...taskFile(() => ({
    build: { inputs: ["input"], outputs: ["out/**"], task: "mkdir -p out; echo > out/$TARGET" },
    web: { env: { TARGET: "web" }, task: ["build"] },
    node: { env: { TARGET: "node" }, task: ["build"] },
  })),
  input: "",
}, async (project) => {
  await succeeds(project, "-s web node web");
  await isFresh(project, "-s node web");
}, ONE_RUNTIME);
