import fs from "node:fs";
import path from "node:path";
import { assert, e2e, Project, scripts } from "../support/e2e.js";
import { isFresh, isStale, lastRecord, LOG } from "../support/freshness.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...scripts({}, {
    xrun: {
      tasks: { build: { task: "cp input output", inputs: ["input"], outputs: ["output"], inputEnv: ["TOKEN"] } },
    },
  }),
  input: "one\n",
};

e2e("git ignores the records, and they hold no secret and no absolute path", FILES, async (project) => {
  await succeeds(project, "build", { env: { TOKEN: "hunter2" } });
  assert.deepEqual(fs.readdirSync(project.path(".xrun")).sort(), [".gitignore", "state.log"]);
  const text = project.read(LOG);
  assert.match(text, /^\S+ 1 began /);
  assert.ok(!text.includes("hunter2") && !text.includes(project.scratch), text);
  await project.exec(["git", "init"]);
  const { lines } = await project.exec(["git", "status", "--porcelain"]);
  assert.deepEqual(lines, ["?? input", "?? output", "?? package.json"]);
}, ONE_RUNTIME);

e2e("a damaged record of version 1 means a rerun, and is replaced", { ...FILES, output: "one\n" }, async (project) => {
  const name = ".xrun/build-82LojzXUkQUQ.json";
  const text = fs.readFileSync(path.join(import.meta.dirname, "version-1", path.basename(name)), "utf8");
  const good = JSON.parse(text);
  const damaged = [
    "",
    text.slice(0, 100),
    new Uint8Array([0, 255, 254]),
    "null",
    { ...good, version: 999 },
    { ...good, recipe: null },
    { ...good, inputs: 5 },
    { ...good, inputs: [[]] },
    { ...good, outputs: [["output", 1, {}]] },
  ];
  for (const content of damaged) {
    project.write({ [name]: content });
    await isStale(project, "build");
    assert.ok(!project.exists(name));
    fs.rmSync(project.path(LOG));
  }
  project.write({ [`${name}/inside`]: "" });
  await isStale(project, "build");
  await isFresh(project, "build");
}, ONE_RUNTIME);

e2e("where records cannot be kept, the task runs and xrun says so", { ...FILES, ".xrun": "" }, async (project) => {
  const { code, stderr } = await project.run("build");
  assert.equal(code, 0);
  assert.match(stderr, /runs without a record/);
  assert.equal(project.read("output"), "one\n");
}, ONE_RUNTIME);

e2e("a version 1 record from another machine is still read", { ...FILES, output: "one\n" }, async (project) => {
  fs.cpSync(path.join(import.meta.dirname, "version-1"), project.path(".xrun"), { recursive: true });
  await isFresh(project, "build");
}, ONE_RUNTIME);

e2e("the fingerprint is the same in a copy of the project under another runtime", {}, async (project) => {
  const files = {
    ...taskFile(({ copy }) => ({
      build: {
        cwd: "sub",
        env: { HERE: __dirname },
        task: ["script", copy("input", "output")],
        inputs: ["input"],
        outputs: ["output"],
      },
    })),
    ...scripts({ script: "true" }),
    "sub/input": "one",
  };
  const other = new Project("binary", files, "else where");
  const fingerprintOf = async (each) => {
    await succeeds(each, "build");
    const { recipe, inputs: [, names, hashes] } = lastRecord(each);
    return JSON.stringify([recipe, names, hashes]);
  };
  try {
    project.write(files);
    const fingerprint = await fingerprintOf(project);
    assert.equal(await fingerprintOf(other), fingerprint);
    other.write({ "sub/input": "two" });
    assert.notEqual(await fingerprintOf(other), fingerprint);
  } finally {
    await other.dispose();
  }
});
