// Keys across the members of a workspace, between checkouts, and for tasks that are functions.
import fs from "node:fs";
import path from "node:path";
import { cachedRun, commitAll, hits, misses } from "../support/cache.js";
import { startMock } from "../support/cache-servers.js";
import { assert, e2e, Project } from "../support/e2e.js";
import { edit } from "../support/freshness.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const build = "mkdir -p dist; cat src/* > dist/all; test ! -e ../../../then || sh ../../../then";
const member = (name, uses, scripts) => ({
  [`p/${name}/package.json`]: { name, scripts, dependencies: Object.fromEntries(uses.map((each) => [each, "*"])) },
  [`p/${name}/src/index.js`]: name,
});

/** app needs ui, and gen, which is not cached. ui needs base by way of types, which has no build. */
const FILES = {
  "package.json": {
    name: "root",
    scripts: { ci: "xrun --workspaces --if-present build" },
    workspaces: ["p/*"],
    xrun: {
      members: {
        "build": { needs: ["^build"], outputs: ["dist/**"], cache: true },
        "app#build": { needs: ["^build", "gen"] },
        "app#gen": { outputs: ["made"] },
      },
    },
  },
  ".gitignore": "made\n",
  ...member("base", [], { build }),
  ...member("types", ["base"], {}),
  ...member("ui", ["types"], { build }),
  ...member("app", ["ui"], { build, gen: "cat ../../../outside > made" }),
  "../outside": "1",
};
const ALL = "--workspaces --if-present build";

async function planned(project, options) {
  const { tasks } = JSON.parse((await succeeds(project, `--dry-run --json ${ALL}`, options)).join("\n"));
  return Object.fromEntries(tasks.filter(({ key }) => key).map(({ id, hit }) => [id, hit]));
}

e2e("a change reaches exactly the tasks that rest on it", FILES, async (project) => {
  await succeeds(project, ALL);
  await hits(project, ALL);
  await hits(project, "build", { cwd: "p/app" });
  await hits(project, "ci");
  const changes = [
    [{ "p/base/src/index.js": "2" }, {
      "base#build": "the input src/index.js changed",
      "ui#build": "its need types#build changed",
      "app#build": "its need ui#build changed",
    }],
    [{ "p/types/src/index.js": "2" }, { "ui#build": "its need types#build changed", "app#build": "ui#build" }],
    [{ "../outside": "2" }, { "app#build": "its need gen changed" }],
    [{ "package-lock.json": "{}" }, { "base#build": "lock.json is new", "ui#build": "lock", "app#build": "lock" }],
  ];
  for (const [files, reasons] of changes) {
    project.write(files);
    await misses(project, ALL, reasons);
  }
}, ONE_RUNTIME);

e2e("--dry-run --json tells which tasks would hit, and writes nothing", FILES, async (project) => {
  assert.deepEqual(await planned(project), { "base#build": false, "ui#build": false, "app#build": false });
  assert.ok(!project.exists(".xrun"));
  await succeeds(project, ALL);
  assert.deepEqual(await planned(project), { "base#build": true, "ui#build": true, "app#build": true });
  project.write({ "p/types/src/index.js": "2" });
  assert.deepEqual(await planned(project), { "base#build": true, "ui#build": false, "app#build": false });
}, ONE_RUNTIME);

e2e(
  "a task is not saved where a file of its need changed under it, nor is what rests on it",
  FILES,
  async (project) => {
    project.write({ "../then": 'case "$PWD" in */ui) echo 2 > ../types/src/index.js; esac' });
    const { stderr } = await cachedRun(project, ALL);
    assert.match(stderr, /ui#build is not cached, because in its need types#build, src\/index.js changed while it ran/);
    assert.match(stderr, /app#build runs because the result of its need ui#build is not certain/);
    project.write({ "../then": "", "p/types/src/index.js": "types" });
    await misses(project, ALL, { "ui#build": "", "app#build": "" });
  },
  ONE_RUNTIME,
);

e2e("a need that a function computes counts", {
  "xrun-tasks.js": `exports.gen = { inputs: ["schema"], task: "true" };
    exports.build = { cache: true, inputs: ["src"], needs: () => ["gen"], task: "true" };`,
  schema: "1",
  src: "",
}, async (project) => {
  await succeeds(project, "build");
  await hits(project, "build");
  project.write({ schema: "2" });
  await misses(project, "build", { build: "its need gen changed", gen: "schema changed" });
}, ONE_RUNTIME);

e2e("only a portable key is the same on another system", {
  "xrun-tasks.js": `Object.defineProperty(process, "arch", { value: process.env.CPU });
    exports.bound = { cache: true, task: "true" };
    exports.portable = { cache: { portable: true }, task: "true" };`,
}, async (project) => {
  await succeeds(project, "bound portable", { env: { CPU: "one" } });
  await misses(project, "bound portable", { bound: "the system" }, { env: { CPU: "other" } });
}, { runtimes: ["node"] });

/** The other checkout is the binary's, at another depth, and has git. */
async function withOtherCheckout(files, work) {
  const other = new Project("binary", files, "else where");
  try {
    await commitAll(other);
    await work(other);
  } finally {
    await other.dispose();
  }
}

e2e("another checkout has the same keys, with git or without, under any runtime", FILES, async (project) => {
  const shared = `--cache-dir ${project.path("../shared")} ${ALL}`;
  await succeeds(project, shared);
  await withOtherCheckout(FILES, async (other) => {
    await hits(other, shared, { env: { PATH: `/elsewhere${path.delimiter}${other.env.PATH}` } });
    assert.equal(other.read("p/app/dist/all"), "app");
  });
});

const FUNCTIONS = {
  "xrun-tasks.js": `const fs = require("node:fs");
    exports.copy = { inputs: ["data"], outputs: ["out/copy"], task: "mkdir -p out; cp data out/copy" };
    const work = async ({ run, exec }) => {
      await run("copy");
      await exec("echo unseen", { quiet: true });
      console.log(require("./word.js"));
    };
    exports.build = { cache: true, inputs: ["config"], outputs: ["out/**"], task: work };
    exports.undeclared = { cache: true, inputs: ["config"], task: work };`,
  "word.js": 'module.exports = "one";',
  data: "1",
  config: "",
};

e2e("what a function called is in its key, also on a machine where it never ran", FUNCTIONS, async (project) => {
  const shared = `--cache-dir ${project.path("../shared")}`;
  await succeeds(project, `${shared} -s build undeclared`);
  await withOtherCheckout(FUNCTIONS, async (other) => {
    assert.deepEqual((await hits(other, `${shared} build`)).lines, ["one"]);
    assert.equal(other.read("out/copy"), "1");
    other.write({ data: "2" });
    await misses(other, `${shared} build`, { build: "the input data changed", copy: "" });
    edit(other, "word.js", "one", "two");
    await misses(other, `${shared} build`, { build: "the input word.js changed" });
    // Which files a restore may write is never taken from elsewhere.
    other.write(FUNCTIONS);
    await misses(other, `${shared} undeclared`, { undeclared: "", copy: "" });
  });
  fs.rmSync(project.path("out"), { recursive: true });
  await hits(project, `${shared} undeclared`);
  assert.equal(project.read("out/copy"), "1");
}, ONE_RUNTIME);

e2e("a hit from a server is counted as one, and its settings are in no key and no record", FILES, async (project) => {
  const entries = new Map();
  const server = await startMock(async (request, response) => {
    const [address] = request.url.split("?");
    if (request.method === "PUT") entries.set(address, Buffer.concat(await Array.fromAsync(request)));
    const found = address.endsWith("/status") ? "{}" : entries.get(address);
    response.writeHead(found ? 200 : 404).end(request.method === "GET" ? found : undefined);
  });
  try {
    const given = Object.entries(server.env).map(([name, value]) => `--env ${name}=${value}`).join(" ");
    await succeeds(project, `${given} ${ALL}`);
    assert.ok(!project.read(".xrun/state.log").includes("TURBO"));
    fs.rmSync(project.path(".xrun"), { recursive: true });
    assert.match((await hits(project, ALL, { env: server.env })).stderr, /cache: 3 hits \(3 remote\), 0 misses/);
  } finally {
    await server.stop();
  }
}, ONE_RUNTIME);

e2e("a dependency that is not waited for still counts by its files", {
  "package.json": { workspaces: ["p/*"], xrun: { members: { build: { needs: ["^build"], cache: true } } } },
  ...member("base", [], {}),
  ...member("kit", ["core", "base"], {}),
  "p/core/package.json": { name: "core", devDependencies: { kit: "*" }, scripts: { build: "true" } },
}, async (project) => {
  await succeeds(project, "core#build");
  await hits(project, "core#build");
  for (const name of ["kit", "base"]) {
    project.write({ [`p/${name}/src/index.js`]: "edited" });
    await misses(project, "core#build", { "core#build": `${name}/src/index.js` });
  }
}, ONE_RUNTIME);

e2e("a task is not saved where what its need made is made anew under it", FILES, async (project) => {
  project.write({ "../then": 'case "$PWD" in */app) echo other > made; esac' });
  const { stderr } = await cachedRun(project, ALL);
  assert.match(stderr, /app#build is not cached, because in its need gen, made changed while it ran/);
}, ONE_RUNTIME);
