// `members`, `^build`, `ui#build`, shards and plans.
import { assert, e2e } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { ifAskedToStop } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds } from "../support/tasks.js";

/** Each member is `[its dependencies, its scripts]`. A script given by name alone prints `member#script`. */
function workspace(members, shared, rootScripts = {}) {
  const manifests = Object.entries(members).map(([name, [dependencies, scripts, more]]) => {
    const named = Array.isArray(scripts) ? scripts.map((script) => [script, `echo ${name}#${script}`]) : undefined;
    return [`p/${name}/package.json`, {
      name,
      version: "1.0.0",
      dependencies: Object.fromEntries(dependencies.map((dependency) => [dependency, "*"])),
      scripts: named ? Object.fromEntries(named) : scripts,
      ...more,
    }];
  });
  const root = { name: "root", workspaces: ["p/*"], scripts: rootScripts, ...shared && { xrun: { members: shared } } };
  return { "package.json": root, ...Object.fromEntries(manifests) };
}

async function ran(project, args, options) {
  return (await succeeds(project, `-q ${args}`, options)).join(" ");
}

const APP = workspace({
  docs: [[], ["lint"]],
  types: [["util"], []],
  ui: [["types"], ["build", "test"]],
  util: [[], ["build", "lint"]],
  web: [["ui", "util"], ["build", "test", "e2e"]],
}, {
  "build": { needs: ["^build"] },
  "test": { needs: ["build"] },
  "web#e2e": { needs: ["//#codegen", "ui#test"] },
}, { codegen: "echo //#codegen", build: "echo root build" });

e2e("^build reaches every dependency once, selected or not, and through one that lacks it", APP, async (project) => {
  assert.equal(await ran(project, "--workspace web test"), "util#build ui#build web#build web#test");
  assert.equal(await ran(project, "--workspaces --if-present build"), "util#build ui#build web#build");
}, ONE_RUNTIME);

e2e("the fields apply however the task is called, and not to the root's", APP, async (project) => {
  assert.equal(await ran(project, "build", { cwd: "p/ui" }), "util#build ui#build");
  assert.equal(await ran(project, "ui#build"), "util#build ui#build");
  assert.equal(await ran(project, "^build", { cwd: "p/ui" }), "util#build");
  assert.equal(await ran(project, "-s //#codegen docs#lint", { cwd: "p/ui" }), "//#codegen docs#lint");
  const e2eRun = (await ran(project, "web#e2e")).split(" ");
  assert.deepEqual(e2eRun.toSorted(), ["//#codegen", "ui#build", "ui#test", "util#build", "web#e2e"]);
  assert.equal(e2eRun.at(-1), "web#e2e");
  assert.equal(await ran(project, "build"), "root build");
}, ONE_RUNTIME);

e2e("arguments go to the named tasks alone, and each of those still runs once", APP, async (project) => {
  assert.equal(await ran(project, "--workspace web build -- x"), "util#build ui#build web#build x");
  assert.equal(await ran(project, "--workspace web --workspace ui build -- x"), "util#build ui#build x web#build x");
}, ONE_RUNTIME);

e2e("lines are labelled by member and task", APP, async (project) => {
  const lines = await succeeds(project, "--workspace web --workspace ui build");
  assert.deepEqual(lines, ["util", "ui", "web"].map((name) => `[${name}#build] ${name}#build`));
}, ONE_RUNTIME);

e2e("a filter whose members all lack the task says so", APP, async (project) => {
  const { code, stderr } = await project.run("--filter docs build");
  assert.deepEqual([code, stderr], [0, 'xrun: No selected workspace has a task "build".\n']);
  assert.equal((await project.run("--filter docs --if-present build")).stderr, "");
}, ONE_RUNTIME);

e2e("a slip in a name or a field is refused before anything runs", APP, async (project) => {
  assert.deepEqual(await fails(project, "-s ui#build ui#biuld", 1, 'In workspace "ui": Task "biuld" not found'), []);
  await fails(project, "nobody#build", 1, 'Task "nobody#build" not found');
  await fails(project, "^biuld", 1, 'No workspace has a task "biuld"', { cwd: "p/web" });
  const refuses = async (members, message) => {
    project.write({ "package.json": { workspaces: ["p/*"], xrun: { members } } });
    assert.deepEqual(await fails(project, "--workspace ui build", 1, message), []);
  };
  await refuses({ build: { neds: [] } }, 'In "members", "build": There is no field "neds". Did you mean "needs"?');
  await refuses({ build: { task: "x" } }, `Only a task's own definition can have "task"`);
  await refuses({ build: { cwd: "src" } }, '"members" gives "cwd" to the script "build"');
  await refuses({ "wbe#build": {} }, '"members" names "wbe", which is no workspace. Did you mean "web"?');
  await refuses({ build: { needs: ["codgen"] } }, 'No workspace has a task "codgen"');
  await refuses({ "ui#build": { needs: ["web#build"] }, "web#build": { needs: ["^build"] } }, /cycle: .*web#build/);
}, ONE_RUNTIME);

e2e("a root's task file that does not load stops a member only if it has fields for it", APP, async (project) => {
  project.write({ "xrun-tasks.js": 'require("not-installed");' });
  assert.match((await project.run("lint", { cwd: "p/util" })).stderr, /task file did not load/);
  project.write({ "xrun-tasks.js": 'require("not-installed"); require("xrun").configure({ members: {} });' });
  assert.deepEqual(await fails(project, "lint", 1, "not-installed", { cwd: "p/util" }), []);
}, ONE_RUNTIME);

e2e("the habits of other tools get a hint", APP, async (project) => {
  await fails(project, "build --filter web", 1, "If --filter is meant for xrun, put it before the first task.");
  await fails(project, "run build", 1, 'write "xrun build"');
  await fails(project, "-r build", 1, "use --workspaces");
}, ONE_RUNTIME);

e2e(
  "a task's own fields beat one member's, which beat all members', and a real name beats them all",
  workspace({
    a: [[], { "say": "echo $WHO $MORE", "b#say": "echo really" }],
    b: [[], { say: "echo $WHO $MORE" }],
    c: [[], {}, { xrun: { tasks: { say: { env: { WHO: "own" }, task: "echo $WHO" } } } }],
  }, { "say": { env: { WHO: "all", MORE: "all" } }, "b#say": { env: { WHO: "one" } } }),
  async (project) => {
    assert.equal(await ran(project, "-j 1 --workspaces say"), "all all one own");
    assert.equal(await ran(project, "b#say", { cwd: "p/a" }), "really");
  },
  ONE_RUNTIME,
);

e2e(
  "a task starts as soon as its own needs are done",
  workspace({
    lib: [[], { build: "true", test: "cat ../../gate" }],
    app: [["lib"], { build: "true", test: "echo met > ../../gate" }],
  }, { build: { needs: ["^build"] }, test: { needs: ["build"] } }),
  async (project) => {
    await makeGates(project, "gate");
    assert.equal(await ran(project, "-j 2 --workspaces build test"), "met");
  },
  ONE_RUNTIME,
);

e2e(
  "the longest chain starts first",
  workspace({ a: [[], ["build"]], x: [["y"], ["build"]], y: [["z"], ["build"]], z: [[], ["build"]] }, {
    build: { needs: ["^build"] },
  }),
  async (project) => assert.match(await ran(project, "-j 1 --workspaces build"), /^z#build y#build /),
  ONE_RUNTIME,
);

e2e(
  "a member needs another's service, which starts once and is stopped after them",
  workspace({
    api: [[], { serve: "trap 'echo stopped; exit' TERM; echo up; cat ../../never & wait" }],
    cli: [[], ["e2e"]],
    web: [[], ["e2e"]],
  }, { "e2e": { needs: ["api#serve"] }, "api#serve": { ready: { log: "up" } } }),
  async (project) => {
    await makeGates(project, "never");
    assert.equal(
      await ran(project, "-j 1 --workspaces --if-present e2e"),
      ["up cli#e2e web#e2e", ...ifAskedToStop("stopped")].join(" "),
    );
  },
  ONE_RUNTIME,
);

e2e(
  "another member has its own variables, bins and hooks, and none of its caller's",
  {
    ...workspace({
      lib: [[], {}, {
        xrun: { env: { OWN: "lib" }, before: "echo before", after: "echo after", tasks: { build: "tool $OWN $APP" } },
      }],
      app: [["lib"], {}, {
        xrun: { env: { APP: "app" }, tasks: { build: { needs: ["^build"], task: "tool $OWN $APP" } } },
      }],
    }),
    "p/lib/node_modules/.bin/tool": '#!/bin/sh\necho lib-tool "$@"\n',
    "p/app/node_modules/.bin/tool": '#!/bin/sh\necho app-tool "$@"\n',
  },
  async (project) => {
    assert.equal(await ran(project, "build", { cwd: "p/app" }), "before lib-tool lib app-tool app after");
    const both = await ran(project, "--workspaces build");
    assert.equal(both.replace(" after", ""), "before lib-tool lib app-tool app");
  },
  ONE_RUNTIME,
);

e2e(
  "a script that hands over to xrun does not run its needs twice",
  workspace({
    lib: [[], ["build"]],
    app: [["lib"], { build: "xrun build" }, { xrun: { tasks: { build: "echo inner" } } }],
  }, { build: { needs: ["^build"] } }),
  async (project) => {
    project.install("xrun");
    assert.equal(await ran(project, "app#build"), "lib#build inner");
    assert.equal(await ran(project, "--no-inline app#build"), "lib#build inner");
  },
  ONE_RUNTIME,
);

const ENDLESS = { dev: "echo $npm_package_name up; read _ < ../../$npm_package_name" };

e2e(
  "what waits for endless tasks is named, and --parallel starts it",
  workspace({ a: [[], ENDLESS], b: [[], ENDLESS], c: [["a"], ENDLESS] }),
  async (project) => {
    await makeGates(project, "a", "b", "c");
    const limited = project.start("-j 1 --workspaces dev");
    await limited.waitFor("--parallel");
    assert.match(limited.stderr, /still waiting for other tasks to end: b, c\./);
    limited.kill("SIGTERM");
    await limited.ended();

    const parallel = project.start("--parallel --workspaces dev");
    for (const name of ["c", "b", "a"]) await openGate(project, name);
    assert.equal((await parallel.ended()).code, 0);
  },
  ONE_RUNTIME,
);

e2e(
  "--parallel frees only the named task, which is then not cached",
  workspace({ a: [[], ["build", "dev"]], b: [["a"], ["build", "dev"]], c: [["b"], ["dev", "test"]] }, {
    build: { needs: ["^build"] },
    dev: { needs: ["^build", "^dev"], cache: true },
    test: { needs: ["dev"], cache: true },
  }),
  async (project) => {
    assert.equal(await ran(project, "--parallel --workspace c dev"), "a#build b#build c#dev");
    assert.equal(await ran(project, "--parallel d*", { cwd: "p/c" }), "a#build b#build c#dev");
    for (let round = 0; round < 2; round++) {
      assert.match((await project.run("--parallel --workspace c dev test")).stderr, /0 hits, 2 misses/);
    }
  },
  ONE_RUNTIME,
);

e2e("the shards cover the requested tasks once, evenly, each with what it needs", APP, async (project) => {
  const shares = [];
  for (const index of [1, 2, 3]) {
    shares.push((await ran(project, `--workspaces --if-present --shard ${index}/3 lint test`)).split(" "));
  }
  const requested = shares.map((share) => share.filter((id) => !id.endsWith("#build")));
  assert.deepEqual(requested.flat().sort(), ["docs#lint", "ui#test", "util#lint", "web#test"]);
  assert.deepEqual(requested.map((share) => share.length), [2, 1, 1]);
  assert.deepEqual(shares[2], ["util#build", "ui#build", "ui#test"]);
  assert.equal(await ran(project, "--workspaces --if-present --shard 9/9 lint"), "");
  assert.equal(await ran(project, "--shard 2/2 util#lint docs#lint"), "util#lint");
  project.write({ "p/docs/xrun-tasks.js": 'exports.spell = "echo spell";' });
  assert.equal(await ran(project, "--workspace docs --shard 2/2 spell"), "");
  for (const wrong of ["0/2", "3/2", "1", "a/b"]) await fails(project, `--shard ${wrong} build`, 1, "takes I/N");
}, ONE_RUNTIME);

e2e("the plan is given as data and as a diagram, and nothing runs", APP, async (project) => {
  const { tasks } = JSON.parse((await project.run("--workspace web --dry-run --json test")).stdout);
  assert.deepEqual(tasks.map(({ id, command, needs }) => [id, command, needs]), [
    ["web#test", "echo web#test", ["web#build"]],
    ["web#build", "echo web#build", ["ui#build", "util#build"]],
    ["ui#build", "echo ui#build", ["util#build"]],
    ["util#build", "echo util#build", []],
  ]);
  assert.deepEqual(await succeeds(project, "--graph ui#build"), [
    "graph TD",
    '  t0["ui#build"]',
    '  t1["util#build"]',
    "  t0 --> t1",
  ]);
}, ONE_RUNTIME);

e2e("the tasks of members' task files are in the one graph, each in its own folder", {
  ...workspace({ lib: [[], {}], app: [["lib"], {}] }),
  "xrun-tasks.js": 'require("xrun").configure({ members: { build: { needs: ["^build"] } } });',
  ...Object.fromEntries(["lib", "app"].map((name) => [
    `p/${name}/xrun-tasks.js`,
    `process.env.FROM_${name} = "set";
    const seen = () => [require("node:path").basename(process.cwd()), process.env.FROM_lib, process.env.FROM_app];
    module.exports = { build: [() => console.log(seen().join()), "pack"], pack: "echo pack ${name}$FROM_lib" };`,
  ])),
}, async (project) => {
  const expected = "lib,set, pack libset app,,set pack app";
  assert.equal(await ran(project, "--workspaces build"), expected);
  assert.equal(await ran(project, "build", { cwd: "p/app" }), expected);
  assert.match((await project.run("--workspaces --dry-run build")).stdout, /pack {2}\$ echo pack lib/);
});
