// What a task really called counts the next time, however it was called.
import { assert, e2e, scripts } from "../support/e2e.js";
import { edit, isFresh, isStale, isStaleAfter } from "../support/freshness.js";
import { ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(({ serial }) => {
    const inputs = ["cfg"];
    return {
      build: { inputs: ["src"], outputs: ["out"], inputEnv: ["MODE"], task: "cat src > out" },
      after: { needs: ["build"], task: "true" },
      byRun: { inputs, task: async ({ run }) => await run("build") },
      returned: { inputs, task: () => serial("bu" + "ild") },
      computedNeed: { inputs, task: ["needy"] },
      needy: { needs: () => ["build"], task: "true" },
      needOfCall: { inputs, task: ({ run }) => run("after") },
      twoDeep: { inputs, task: ({ run }) => run("byRun") },
      inPlace: { inputs, task: async ({ $ }) => void await $`xrun build` },
      asProcess: { inputs, task: "xrun build | cat" },
      hidden: { inputs, task: "sh hidden.sh" },
      spawned: { inputs, task: () => void require("node:child_process").execSync("xrun build") },
      sharesNeed: { inputs, task: ["alsoNeedy"] },
      alsoNeedy: { needs: ["calling"], task: "true" },
      calling: ({ run }) => run("build"),
      sharesProcess: { inputs, task: ["needsProcess"] },
      needsProcess: { needs: ["process"], task: "true" },
      process: "xrun build | cat",
      editsAfter: { inputs, task: ({ run }) => run(serial("build", "~$echo later >> src")) },
      killsChild: { inputs, task: "xrun dies || true" },
      dies: () => process.kill(process.pid, "SIGKILL"),
    };
  }),
  "hidden.sh": "xrun build",
  cfg: "",
  src: "0",
};

for (
  const name of [
    "byRun",
    "returned",
    "computedNeed",
    "needOfCall",
    "twoDeep",
    "inPlace",
    "asProcess",
    "hidden",
    "spawned",
  ]
) {
  e2e(`the files and variables of a task that is called count: ${name}`, FILES, async (project) => {
    project.install("xrun");
    // The first time, the task that it calls is fresh itself.
    await succeeds(project, "build");
    await isStaleAfter(project, name, { src: "1" }, "the input src changed");
    assert.equal(project.read("out"), "1");
    await isFresh(project, name);
    project.write({ out: "spoilt" });
    await isStale(project, name, "the output out changed");
    await isStale(project, name, "of what it calls changed", { env: { MODE: "x" } });
  }, ONE_RUNTIME);
}

e2e("a call that was fresh itself hands on what it had called", FILES, async (project) => {
  await succeeds(project, "byRun");
  await isStaleAfter(project, "twoDeep", { src: "1" }, "the input src changed");
}, ONE_RUNTIME);

e2e("a need that had run already counts with all that it called", FILES, async (project) => {
  await succeeds(project, "-s calling sharesNeed");
  await isFresh(project, "sharesNeed");
  project.write({ src: "1" });
  await isStale(project, "sharesNeed", "the input src changed");
}, ONE_RUNTIME);

e2e("a task is not recorded where what it called is not fully known", FILES, async (project) => {
  project.install("xrun");
  const doubts = {
    "-s process sharesProcess": "what its xrun did is not known",
    editsAfter: "an input of build changed while it ran",
    killsChild: "an xrun that it started did not finish",
  };
  for (const [args, doubt] of Object.entries(doubts)) {
    assert.match((await project.run(`--verbose ${args}`)).stderr, new RegExp(`not recorded as fresh.*${doubt}`));
    await isStale(project, args.split(" ").at(-1), "no record");
  }
}, ONE_RUNTIME);

e2e("the scripts of another package count, in place or under the real npm", {
  ...scripts({ web: "cd web && npm run build" }, {
    xrun: {
      tasks: {
        plain: { inputs: ["web/*.js"], task: "cd web && npm run build" },
        hidden: { inputs: ["web/*.js"], task: "for d in o*; do (cd $d && npm run build); done" },
        byScript: { inputs: ["web/*.js"], task: "npm run web | cat" },
      },
    },
  }),
  "web/package.json": { scripts: { build: "echo 1" } },
  "other/package.json": { scripts: { build: "echo 1" } },
  "web/a.js": "",
  // It stands for the real one, which takes a hundred times as long.
  "../bin/npm": "#!/bin/sh\n",
}, async (project) => {
  project.install();
  for (const name of ["plain", "hidden", "byScript"]) await succeeds(project, name);
  edit(project, "web/package.json", "echo 1", "echo 2");
  for (const name of ["plain", "hidden", "byScript"]) {
    await isStale(project, name);
    await isFresh(project, name);
  }
  edit(project, "other/package.json", "echo 1", "echo 2");
  await isStale(project, "hidden", "other/package.json changed");
  project.write({ "other/.npmrc": "target=arm" });
  await isStale(project, "hidden", "other/.npmrc");
  project.write({ "pnpm-workspace.yaml": "packages: [web]" });
  await succeeds(project, "hidden");
  edit(project, "pnpm-workspace.yaml", "[web]", "[web, other]");
  await isStale(project, "hidden", "pnpm-workspace.yaml changed");
}, ONE_RUNTIME);

e2e("a task that selects members by git's history is never skipped", {
  ...scripts({}, {
    workspaces: ["web"],
    xrun: {
      tasks: {
        affected: { inputs: ["cfg"], task: "xrun --affected test" },
        ranged: { inputs: ["cfg"], task: "pnpm --filter '...[main]' test | cat" },
        named: { inputs: ["cfg"], task: "pnpm --filter web test | cat" },
      },
    },
  }),
  "web/package.json": { name: "web", scripts: { test: "true" } },
  cfg: "",
  "../bin/pnpm": "#!/bin/sh\n",
}, async (project) => {
  project.install("xrun");
  for (const name of ["affected", "ranged"]) {
    assert.match((await project.run(`--verbose ${name}`)).stderr, /not recorded as fresh, because it selects members/);
  }
  await succeeds(project, "named");
  await isFresh(project, "named");
}, ONE_RUNTIME);

e2e("the tasks of another project count, where an xrun there runs them", {
  ...scripts({}, { xrun: { tasks: { go: { inputs: ["cfg"], task: "xrun --cwd ../other say | cat" } } } }),
  "../other/xrun-tasks.js": 'exports.say = () => console.log(require("./word.js"));',
  "../other/word.js": 'module.exports = "one";',
  cfg: "",
}, async (project) => {
  project.install("xrun");
  await prints(project, "go", ["one"]);
  await prints(project, "go", []);
  edit(project, "../other/word.js", "one", "two");
  await prints(project, "go", ["two"]);
}, ONE_RUNTIME);

e2e("a script that is edited while its task runs is not recorded under its old text", {
  ...scripts({ say: "echo one", rewrite: "sh rewrite.sh" }, {
    xrun: { tasks: { go: { inputs: ["cfg"], task: ["rewrite", "say"] } } },
  }),
  "rewrite.sh": "test -e next.json && mv next.json package.json; true",
  cfg: "",
}, async (project) => {
  const first = project.read("package.json");
  project.write({ "next.json": first.replace("echo one", "echo two") });
  await prints(project, "go", ["two"]);
  project.write({ "package.json": first });
  await prints(project, "go", ["one"]);
}, ONE_RUNTIME);
