// Across the members of a workspace, a change reruns only what it reaches.
import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { withSlashes } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

const say = (text) => `echo ${text} >> $LOG`;
const endless = (name, task) =>
  `echo $$ > ../../../${name}.pid; ${say(`${name}#${task}`)}; echo up; exec cat ../../../never`;

function member(name, dependencies, more = {}) {
  const scripts = { build: `${say(`${name}#build`)}; test $(cat source) != bad`, dev: endless(name, "dev"), ...more };
  const manifest = { name, version: "1.0.0", scripts, dependencies };
  return { [`packages/${name}/package.json`]: manifest, [`packages/${name}/source`]: "1" };
}

function workspace(members = {}, scripts = {}) {
  return {
    "package.json": { name: "root", workspaces: ["packages/*"], scripts, xrun: { members } },
    ...member("ui"),
    ...member("web", { ui: "1.0.0" }, { e2e: say("web#e2e") }),
    ...member("api", {}, { serve: endless("api", "serve") }),
  };
}

const edit = (name, text) => ({ [`packages/${name}/source`]: text });
const ORDERED = { build: { needs: ["^build"] }, dev: { needs: ["^build"] } };

for (const [form, members] of Object.entries({ "with no needs": {}, "with needs": ORDERED })) {
  e2e(`a change reruns its member and the dependents, ${form}`, workspace(members), async (project) => {
    const watch = new Watching(project, "--watch --workspaces build");
    assert.deepEqual((await watch.next()).sort(), ["api#build", "ui#build", "web#build"]);
    assert.deepEqual(await watch.next(edit("ui", "2")), ["ui#build", "web#build"]);
    assert.deepEqual(await watch.next(edit("web", "2")), ["web#build"]);
    assert.deepEqual(await watch.next({ "README.md": "", ...edit("api", "2") }), ["api#build"]);
    assert.deepEqual(await watch.next(edit("ui", "bad")), ["ui#build"]);
    assert.deepEqual(await watch.next(edit("ui", "3")), ["ui#build", "web#build"]);
  }, ONE_RUNTIME);
}

e2e("in one member's folder, a change to a member that it depends on counts", {
  ...workspace(),
  ".gitignore": "everywhere\n",
  "packages/ui/.gitignore": "local\n",
}, async (project) => {
  const watch = new Watching(project, "--watch build", { cwd: "packages/web" });
  await watch.next();
  const ignored = { "packages/ui/everywhere": "", "packages/ui/local": "" };
  assert.deepEqual(await watch.next({ ...ignored, ...edit("api", "2"), ...edit("ui", "2") }), ["web#build"]);
  assert.deepEqual(watch.causes, [withSlashes(project.path("packages/ui/source"))]);
}, ONE_RUNTIME);

e2e(
  "an endless task that no change reaches goes on, also past another's failure",
  workspace(ORDERED),
  async (project) => {
    await makeGates(project, "../never");
    const pidOf = (name) => Number(project.read(`../${name}.pid`));
    const watch = new Watching(project, "--watch --parallel -F web -F api dev");
    await watch.process.waitFor(/\bup$/m, 2);
    await watch.upTo("web#dev");
    const [api, web] = [pidOf("api"), pidOf("web")];

    assert.deepEqual(await watch.upTo("web#dev", edit("ui", "2")), ["ui#build", "web#dev"]);
    assert.equal(isAlive(web), false);
    assert.deepEqual(await watch.next(edit("ui", "bad")), ["ui#build"]);
    assert.deepEqual(await watch.upTo("web#dev", edit("ui", "3")), ["ui#build", "web#dev"]);
    assert.deepEqual(await watch.upTo("web#dev", edit("web", "2")), ["web#dev"]);
    assert.deepEqual([pidOf("api"), isAlive(api)], [api, true]);

    assert.deepEqual(await watch.stop(), ["SIGTERM"]);
    assert.deepEqual([isAlive(api), isAlive(pidOf("web"))], [false, false]);
  },
  ONE_RUNTIME,
);

const SERVED = { ...ORDERED, "web#e2e": { needs: ["api#serve", "^build"] }, "api#serve": { ready: { log: "up" } } };

e2e(
  "another member's service restarts only for its own changes",
  { ...workspace(SERVED), ...member("docs") },
  async (project) => {
    await makeGates(project, "../never");
    const watch = new Watching(project, "--watch web#e2e docs#build");
    await watch.next();
    assert.deepEqual(await watch.next(edit("ui", "2")), ["ui#build", "web#e2e"]);
    assert.deepEqual(await watch.next(edit("api", "2")), ["api#serve", "web#e2e"]);
    process.kill(Number(project.read("../api.pid")), "SIGTERM");
    await watch.next();
    assert.deepEqual((await watch.next(edit("docs", "2"))).sort(), ["api#serve", "docs#build", "web#e2e"]);
  },
  ONE_RUNTIME,
);

e2e("what follows a task in a series runs again with it", workspace(), async (project) => {
  const watch = new Watching(project, "--watch -s api#build ui#build");
  await watch.next();
  assert.deepEqual(await watch.next(edit("ui", "2")), ["ui#build"]);
  assert.deepEqual(await watch.next(edit("api", "2")), ["api#build", "ui#build"]);
}, ONE_RUNTIME);

e2e("all of a member's tasks run again together, since one may undo another's work", {
  ...workspace({ "ui#build": { inputs: ["source"], outputs: ["made"] }, "api#build": { needs: ["ui#clean"] } }),
  ...member("ui", {}, { clean: "rm -f made", build: `touch made; ${say("ui#build")}` }),
}, async (project) => {
  const watch = new Watching(project, "--watch --verbose api#build ui#build");
  await watch.next();
  await watch.next({ "packages/ui/notes": "" });
  assert.equal(watch.process.stderr.match(/ui#build.*(runs because|is fresh)/g).length, 2, watch.process.stderr);
}, ONE_RUNTIME);

e2e(
  "the tasks are read again when any member's definition, or the workspace's, changes",
  workspace(),
  async (project) => {
    const watch = new Watching(project, "--watch -F api build");
    await watch.next();
    const changes = {
      "packages/ui/package.json": { name: "ui", version: "1.0.0" },
      "packages/web/xrun-tasks.js": "module.exports = {};",
      "packages/new/package.json": { name: "new" },
      "packages/ui/turbo.json": {},
      "turbo.json": {},
      "pnpm-workspace.yaml": "packages: [packages/*]\n",
    };
    for (const [file, text] of Object.entries(changes)) {
      assert.deepEqual(await watch.next({ [file]: text }), ["api#build"]);
      assert.match(withSlashes(watch.process.stderr), new RegExp(`${file} changed, so the tasks are read again`));
    }
  },
  ONE_RUNTIME,
);

e2e("a task that failed runs again with the next change, wherever that is", {
  ...workspace(),
  ...edit("api", "bad"),
}, async (project) => {
  const watch = new Watching(project, "--watch --soe no api#build web#build");
  await watch.next();
  assert.deepEqual((await watch.next(edit("web", "2"))).sort(), ["api#build", "web#build"]);
}, ONE_RUNTIME);

e2e("a task that is called twice runs twice", workspace(), async (project) => {
  const watch = new Watching(project, "--watch -s api#build ui#build api#build");
  assert.deepEqual(await watch.next(), ["api#build", "ui#build", "api#build"]);
}, ONE_RUNTIME);

e2e("a task runs again after its member's hook has", {
  ...workspace(),
  "packages/api/package.json": { name: "api", scripts: { build: say("api#build") }, xrun: { before: say("api hook") } },
}, async (project) => {
  const watch = new Watching(project, "--watch -s api#build ui#build");
  await watch.next();
  assert.deepEqual(await watch.next(edit("ui", "2")), ["api hook", "api#build", "ui#build"]);
}, ONE_RUNTIME);

const CACHED = { build: { needs: ["^build"], cache: true } };

for (const names of ["web#build", "ui#build web#build"]) {
  e2e(
    `a cached task has the same key when its need was not run again: ${names}`,
    workspace(CACHED),
    async (project) => {
      const watch = new Watching(project, `--watch ${names}`);
      await watch.next();
      assert.deepEqual(await watch.next(edit("web", "2")), ["web#build"]);
      assert.deepEqual(await watch.next(edit("web", "1")), []);
      assert.deepEqual(await watch.next(edit("ui", "2")), ["ui#build", "web#build"]);
      assert.deepEqual(await watch.next(edit("web", "2")), ["web#build"]);
    },
    ONE_RUNTIME,
  );
}

e2e("a member's task file, and a module that its function imports, are read again", {
  ...workspace(),
  "packages/ui/xrun-tasks.mjs": `import fs from "node:fs";
    export default { say: { inputs: ["source"], task: async () => {
      fs.appendFileSync(process.env.LOG, (await import("./lib.mjs")).default + "\\n");
    } } };`,
  "packages/ui/lib.mjs": 'export default "one";',
}, async (project) => {
  const watch = new Watching(project, "--watch ui#say");
  assert.deepEqual(await watch.next(), ["one"]);
  assert.deepEqual(await watch.next({ "packages/ui/lib.mjs": 'export default "two";' }), ["two"]);
  const replaced = { "packages/ui/xrun-tasks.mjs": `export default { say: "${say("three")}" };` };
  assert.deepEqual(await watch.next(replaced), ["three"]);
}, ONE_RUNTIME);

e2e("under turbo.json, a global dependency reaches every member", {
  ...workspace(),
  "turbo.json": {
    globalDependencies: ["shared"],
    globalPassThroughEnv: ["LOG"],
    tasks: { build: { dependsOn: ["^build"] } },
  },
  shared: "1",
}, async (project) => {
  const watch = new Watching(project, "--watch --turbo build");
  await watch.next();
  assert.deepEqual(await watch.next(edit("web", "2")), ["web#build"]);
  assert.deepEqual((await watch.next({ shared: "2" })).sort(), ["api#build", "ui#build", "web#build"]);
}, ONE_RUNTIME);
