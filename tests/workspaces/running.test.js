import { assert, e2e, isAlive } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates, pidOf, SAY } from "../support/peers.js";

/** Each member is its package.json without the name, or the text of its `build` script. */
function workspace(members, root = {}) {
  const manifests = Object.entries(members).map(([name, given]) => [
    `packages/${name}/package.json`,
    { name, version: "1.0.0", ...typeof given === "string" ? { scripts: { build: given } } : given },
  ]);
  return {
    "package.json": { name: "root", workspaces: ["packages/*"], ...root },
    "node_modules/.bin/say": SAY,
    ...Object.fromEntries(manifests),
  };
}
const needing = (key, dependencies, build = "say") => ({ scripts: { build }, [key]: dependencies });
const labels = ({ lines }) => lines.map((line) => /^\[(.*?)\]/.exec(line)[1]).join(" ");

const CHAIN = workspace({
  a: needing("dependencies", { b: "*", outside: "1" }),
  b: needing("devDependencies", { c: "workspace:^" }),
  c: needing("peerDependencies", { d: "1" }),
  d: needing("optionalDependencies", { alias: "file:../e" }),
  e: needing("devDependencies", { e: "*", a: "npm:something-else@1" }),
}, needing("dependencies", { a: "*" }));

e2e("each member runs after those that it depends on, labelled by name", CHAIN, async (project) => {
  assert.equal(labels(await project.run("--jobs 9 --workspaces --include-workspace-root build")), "e d c b a root");
  assert.equal(labels(await project.run("--jobs 9 --workspace a --workspace d build")), "d a");
}, BINARY_ONLY);

e2e(
  "members run side by side, up to --jobs",
  workspace({
    a: "echo met > ../../gate",
    b: "cat ../../gate",
    ...Object.fromEntries(["c", "d", "e"].map((name) => [name, {
      scripts: { alone: "mkdir ../../lock && say && rmdir ../../lock" },
    }])),
  }),
  async (project) => {
    makeGates(project, "gate");
    assert.deepEqual((await project.run("--jobs 2 --workspaces --if-present build")).lines, ["[b] met"]);
    const alone = await project.run("--jobs 1 --workspaces --if-present alone");
    assert.deepEqual([alone.code, labels(alone)], [0, "c d e"]);
  },
  BINARY_ONLY,
);

e2e(
  "a cycle is broken at its dev dependency",
  workspace({
    a: needing("dependencies", { b: "*" }),
    b: needing("dependencies", { c: "*" }),
    c: needing("devDependencies", { d: "*" }),
    d: needing("dependencies", { b: "*" }),
  }),
  async (project) => {
    const result = await project.run("--jobs 1 --workspaces build");
    assert.deepEqual([result.code, labels(result)], [0, "c b a d"]);
    assert.deepEqual((await project.run("--workspace c build")).lines, ["build"]);
  },
  BINARY_ONLY,
);

e2e(
  "a failure stops the rest or, with --soe no, only its dependents",
  workspace({
    a: { scripts: { build: "cat ../b/up; exit 5", test: "exit 6" } },
    b: { scripts: { build: endless("up"), test: "say" } },
    c: { scripts: { build: "say", test: "say" }, dependencies: { a: "*" } },
  }),
  async (project) => {
    makeGates(project, "packages/b/up");
    const stopped = await project.run("--jobs 2 --workspaces build");
    assert.deepEqual([stopped.code, stopped.stdout, isAlive(pidOf(project, "packages/b/up"))], [5, "", false]);
    assert.match(stopped.stderr, /^✗ a \(build\) exited with code 5/);
    const tolerant = await project.run("--jobs 1 --soe no --workspaces test");
    assert.deepEqual([tolerant.code, tolerant.lines], [6, ["[b] test"]]);
  },
  BINARY_ONLY,
);

e2e("a member without the task is named before anything runs", workspace({ a: "say", b: {} }), async (project) => {
  const { code, stdout, stderr } = await project.run("--jobs 1 --workspaces build");
  assert.deepEqual([code, stdout], [1, ""]);
  assert.equal(stderr, 'xrun: In workspace "b": Task "build" not found. Add --if-present to skip it.\n');
}, BINARY_ONLY);

e2e(
  "a member gets its own hooks, variables and the arguments",
  workspace({
    a: {
      scripts: { prebuild: "echo $npm_package_name $MODE $INIT_CWD", build: 'run-s "inner -- {@}" --', inner: "say" },
    },
    b: { xrun: { tasks: { build: "echo $PWD" } } },
  }),
  async (project) => {
    const { lines } = await project.run(["--jobs=1", "--env", "MODE=x", "--workspaces", "build", "--", "a b"]);
    assert.deepEqual(lines, [`[a] a x ${project.root}`, "[a] inner <a b>", `[b] ${project.path("packages/b")} a b`]);
  },
  BINARY_ONLY,
);

e2e("members' task files do not meet, and the root's script can run them all", {
  ...workspace({ a: { dependencies: { b: "*" } }, b: {} }, { scripts: { build: "xrun --workspaces build --n=1" } }),
  ...Object.fromEntries(["a", "b"].map((name) => [
    `packages/${name}/xrun-tasks.js`,
    `require("xrun").load({ build: ({ options }) => console.log("${name}", options.n, process.cwd()) });`,
  ])),
}, async (project) => {
  const { lines, stderr } = await project.run("build");
  assert.deepEqual(lines, ["b", "a"].map((name) => `[${name}] ${name} 1 ${project.path("packages", name)}`), stderr);
});
