// The members and edges that xrun finds, beside those of each real package manager.
import fs from "node:fs";
import path from "node:path";
import { findWorkspace } from "../../src/project/workspace/mod.ts";
import { findWorkspaceRoot } from "../../src/project/workspace/root.ts";
import { assert, e2e } from "../support/e2e.js";
import { MANAGERS } from "../support/managers.js";
import { foldersIn, member, output, rootOf, withProject } from "../support/members.js";
import { BINARY_ONLY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";
import { beyondWine } from "../support/windows/skipping.js";

const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });
const jsonLines = (text) => text.trim().split("\n").map((line) => JSON.parse(line));
const read = (project) => findWorkspace(project.root, { env: {} });

const FOLDERS = [
  ...["apps", "apps/web", "apps/web/plugin", "apps/web/node_modules/dep", "apps/.dot", "apps/test/fixture"],
  ...["apps/bower_components/b", "p/a", "p/a/inner", "p/b", "p/b/deep/er", "p/c", "q/back", "nest/sub/x", "unlisted"],
];
const TREE = {
  ...Object.fromEntries(FOLDERS.map((folder) => [`${folder}/package.json`, member(folder.replace(/\W/g, "-"))])),
  "nest/package.json": member("nest", { workspaces: ["sub/*"] }),
  "q/nameless/package.json": member(undefined),
  "q/unversioned/package.json": member("unversioned", { version: undefined }),
  "q/only-deno/deno.json": { tasks: { where: "pwd" } },
  "elsewhere/package.json": member("linked"),
};
const GLOBS = ["apps/**", "!**/test/**", "./p/**", "!p/a", "!p/b/**", "q/*", "!q/back", "q/back", "nest", "absent"];

const printed = (...argv) => async (project) => foldersIn(project, await output(project, argv));
const LISTERS = {
  npm: printed("npm", "run", "--silent", "--workspaces", "where"),
  pnpm10: printed("pnpm", "ls", "-r", "--depth=-1", "--parseable"),
  pnpm12: printed("pnpm", "ls", "-r", "--depth=-1", "--parseable"),
  yarn1: async (project) => Object.values(await yarn1Info(project)).map(({ location }) => location),
  yarn4: async (project) => (await yarn4Info(project)).map(({ location }) => location),
  bun: printed("bun", "run", "--workspaces", "where"),
  deno: printed("deno", "task", "--recursive", "where"),
};
const yarn1Info = async (project) => JSON.parse(await output(project, ["yarn", "--silent", "workspaces", "info"]));
const yarn4Info = async (project) => jsonLines(await output(project, ["yarn", "workspaces", "list", "-v", "--json"]));

for (const manager of Object.keys(MANAGERS)) {
  test(`the members are those that ${manager} finds`, () =>
    withProject(manager, { ...TREE, ...rootOf(manager, GLOBS) }, async (project) => {
      if (!WINDOWS) fs.symlinkSync("../elsewhere", project.path("q/link"));
      const real = (await LISTERS[manager](project)).map((folder) => fs.realpathSync(project.path(folder)));
      const { members } = await read(project);
      assert.ok(members.length >= 7);
      const ours = members.map(({ folder }) => fs.realpathSync(folder));
      assert.deepEqual(ours.sort(), real.filter((folder) => folder !== project.root).sort());

      const hasRoot = async (folder) => await findWorkspaceRoot(project.path(folder), { env: {} }) === project.root;
      for (const folder of FOLDERS) assert.equal(await hasRoot(folder), ours.includes(project.path(folder)), folder);
    }));
}

const SPECS = {
  star: { lib: "*" },
  empty: { lib: "" },
  satisfied: { lib: "^1.0.0" },
  unsatisfied: { lib: "^2" },
  tag: { lib: "latest" },
  git: { lib: "github:a/b" },
  protocol: { lib: "workspace:^" },
  renamed: { other: "workspace:lib@*" },
  path: { other: "workspace:../lib" },
  file: { other: "file:../lib" },
  link: { other: "link:../lib" },
  release: { "lib-old": "npm:lib@0.5" },
  alias: { other: "npm:lib@1" },
  prerelease: { next: "*" },
  unversioned: { unversioned: "*" },
  catalog: { lib: "catalog:local" },
  overridden: { forced: "^9" },
  root: { root: "workspace:*" },
};
const TARGETS = { lib: "1.2.0", next: "1.0.0-rc.1", unversioned: undefined, forced: "1.0.0" };
const USERS = Object.fromEntries([
  ...Object.entries(TARGETS).map(([name, version]) => [`p/${name}/package.json`, member(name, { version })]),
  ...Object.entries(SPECS).map((
    [name, dependencies],
  ) => [`p/by-${name}/package.json`, member(`by-${name}`, { dependencies })]),
]);
const OVERRIDES = { forced: "workspace:*" };
const SETTINGS = { overrides: OVERRIDES, catalogs: { local: { lib: "workspace:*" } } };

const pnpmUsers = async (project) => {
  const filters = [...Object.keys(TARGETS), "root"].map((name) => `--filter=...^${name}`);
  return (await printed("pnpm", ...filters, "ls", "--depth=-1", "--parseable")(project));
};
const withEdges = (members) =>
  members.filter((each) => each.workspaceDependencies.length > 0).map((each) => each.location);

for (
  const [manager, settings, findUsers] of [
    ["pnpm10", { ...SETTINGS, linkWorkspacePackages: true }, pnpmUsers],
    ["pnpm12", SETTINGS, pnpmUsers],
    ["pnpm12", { ...SETTINGS, linkWorkspacePackages: true }, pnpmUsers],
    ["yarn1", {}, async (project) => withEdges(Object.values(await yarn1Info(project)))],
    ["yarn4", {}, async (project) => withEdges(await yarn4Info(project))],
  ]
) {
  const files = { ...USERS, ...rootOf(manager, ["p/*"], { settings, manifest: { resolutions: OVERRIDES } }) };
  test(`the edges are those that ${manager} goes by${settings.linkWorkspacePackages ? ", linking ranges" : ""}`, () =>
    withProject(manager, files, async (project) => {
      const workspace = await read(project);
      const users = workspace.members.filter((each) => workspace.managerEdgesOf(each).length > 0);
      assert.ok(users.length >= 3);
      assert.deepEqual(users.map(({ name }) => `p/${name}`).sort(), (await findUsers(project)).sort());
    }));
}

for (const manager of ["npm", "bun"]) {
  // The registry is empty, so an install succeeds only where it links every dependency.
  const linked = ["star", "satisfied", "file", "prerelease", "unversioned"];
  const files = Object.entries(USERS).filter(([file]) =>
    !file.includes("by-") || linked.includes(file.split(/by-|\//)[2])
  );
  test(`what ${manager} installs as a link is an edge, and a release is none`, () =>
    withProject(manager, { ...Object.fromEntries(files), ...rootOf(manager, ["p/*"]) }, async (project) => {
      for (const lock of Object.keys(MANAGERS[manager].files)) fs.rmSync(project.path(lock));
      beyondWine("links that a package manager makes");
      const registry = Deno.serve(
        { hostname: "127.0.0.1", port: 0, onListen() {} },
        () => new Response("", { status: 404 }),
      );
      const install = [manager, "install", "--ignore-scripts", `--registry=http://127.0.0.1:${registry.addr.port}`];
      await output(project, install, { env: { npm_config_audit: "false" } }).finally(() => registry.shutdown());
      const others = ["unsatisfied", "tag", "git", "release", "alias"].map((name) => `p/by-${name}/package.json`);
      project.write(Object.fromEntries(others.map((file) => [file, USERS[file]])));
      const workspace = await read(project);
      const users = workspace.members.filter((each) => workspace.dependenciesOf(each).length > 0);
      assert.deepEqual(users.map(({ name }) => name.slice("by-".length)).sort(), linked.toSorted());
    }));
}

test("namesakes get ids of their own, and a range picks between them", () =>
  withProject("npm", {
    ...rootOf("pnpm12", ["p/*"], { manifest: { workspaces: ["leftover"] } }),
    "leftover/package.json": member("leftover"),
    "p/new/package.json": member("twin", { version: "2.0.0" }),
    "p/old/package.json": member("twin"),
    "p/named/package.json": member("plain"),
    "p/plain/package.json": member(undefined),
    "p/user/package.json": member("root", { dependencies: { twin: "workspace:^1", plain: "workspace:*" } }),
  }, async (project) => {
    const workspace = await read(project);
    const ids = (members) => members.map(({ id }) => id);
    assert.deepEqual(ids(workspace.members), ["plain", "twin(p/new)", "twin(p/old)", "plain(p/plain)", "root"]);
    assert.equal(workspace.root.id, "root(.)");
    assert.deepEqual(ids(workspace.dependenciesOf(workspace.members.at(-1))), ["twin(p/old)", "plain"]);
  }));

test("a member that lists members of its own belongs to the outer workspace, as its manager has it", async () => {
  for (const [manager, from] of [["yarn4", "nest/sub/x"], ["pnpm12", "nest"]]) {
    await withProject("npm", { ...TREE, ...rootOf(manager, ["nest"]) }, async (project) => {
      assert.equal((await findWorkspace(project.path(from), { env: {} })).root.folder, project.root, manager);
      assert.equal(await findWorkspaceRoot(project.path(from), { env: {} }), project.root, manager);
    });
  }
});

test("in random graphs, no cycle is left, and an edge is dropped only where firmer ones would close one", async () => {
  const SECTIONS = ["dependencies", "peerDependencies", "devDependencies"];
  const FIRMNESS = { runtime: 2, peer: 1, dev: 0 };
  let seed = 7;
  const random = (limit) => (seed = seed * 48271 % 2147483647) % limit;
  // Forty graphs of six members, side by side.
  const files = Object.fromEntries(Array.from({ length: 240 }, (_, index) => {
    const sections = SECTIONS.map((
      key,
    ) => [key, { [`m${index - index % 6 + random(9) % 6}`]: random(3) ? "*" : "^9" }]);
    return [`p/m${index}/package.json`, member(`m${index}`, Object.fromEntries(sections))];
  }));
  await withProject("npm", { ...files, ...rootOf("npm", ["p/*"]) }, async (project) => {
    const workspace = await read(project);
    const reached = (start, least) => {
      const next = (from) =>
        workspace.edgesOf(from).filter(({ to, dependency }) =>
          FIRMNESS[dependency.kind] >= least && workspace.dependenciesOf(from).includes(to)
        ).map(({ to }) => to);
      const found = new Set(next(start));
      for (const each of found) next(each).forEach((other) => found.add(other));
      return found;
    };
    let dropped = 0;
    for (const from of workspace.members) {
      assert.ok(!reached(from, 0).has(from), from.id);
      for (const { to, dependency } of workspace.edgesOf(from)) {
        if (workspace.dependenciesOf(from).includes(to)) continue;
        dropped++;
        assert.ok(reached(to, FIRMNESS[dependency.kind]).has(from), `${from.id} > ${to.id}`);
      }
    }
    assert.ok(dropped > 50);
  });
});

const laughs = Array.from({ length: 30 }, (_, level) => `l${level + 1}: &l${level + 1} [*l${level}, *l${level}]`);
const chain = Array.from({ length: 5000 }, (_, level) => `l${level + 1}: &l${level + 1} [*l${level}]`);

e2e("a workspace file that cannot be read gives one message that names it", {
  "doubling/pnpm-workspace.yaml": ["packages: [p/*]", "l0: &l0 x", ...laughs].join("\n"),
  "chain/pnpm-workspace.yaml": ["packages: [p/*]", "l0: &l0 x", ...chain].join("\n"),
  "deep/pnpm-workspace.yaml": `packages: ${"[".repeat(20_000)}${"]".repeat(20_000)}`,
  "unknown/pnpm-workspace.yaml": "packages: *nowhere\n",
  "numbers/package.json": { workspaces: ["a", 1] },
  "foreign/pnpm-workspace.yaml": "packages: [a]\n",
  "foreign/a/package.yaml": "name: a\nscripts: { where: pwd }\n",
}, async (project) => {
  for (const cwd of fs.readdirSync(project.root)) {
    const { code, stderr } = await project.run("--workspaces where", { cwd });
    const file = { numbers: "package.json", foreign: path.join("a", "package.yaml") }[cwd] ?? "pnpm-workspace.yaml";
    const [first, ...rest] = stderr.trimEnd().split("\n");
    assert.ok(code === 1 && first.startsWith("xrun: ") && first.includes(file), stderr);
    assert.deepEqual(rest.filter((line) => !line.includes(" | ")), []);
  }
}, { ...BINARY_ONLY, windows: true });

e2e("a need that crosses a broken cycle warns once, and a task that does not cross it is silent", {
  "package.json": { workspaces: ["p/*"], xrun: { members: { build: { needs: ["^build"] } } } },
  "p/a/package.json": member("a", { scripts: { build: "exit 0" }, dependencies: { b: "*" } }),
  "p/b/package.json": member("b", { scripts: { build: "exit 0", lint: "exit 0" }, devDependencies: { a: "*" } }),
}, async (project) => {
  const WARNING = "Workspaces depend on each other in a cycle, so b does not wait for a.";
  for (const [line, cwd, count] of [["--workspaces build", ".", 1], ["build", "p/a", 1], ["-F * lint", ".", 0]]) {
    const { code, stderr } = await project.run(line, { cwd });
    assert.deepEqual([code, stderr.split(WARNING).length - 1], [0, count], line + stderr);
  }
}, { ...BINARY_ONLY, windows: true });

const STARS = `${"*a".repeat(11)}*b`;
const MANY = "a".repeat(60);
const scripts = { [`${MANY}b`]: "echo matched", [MANY]: "echo other" };

e2e("a pattern with many stars gets its answer, for members, filters and task names", {
  "package.json": { workspaces: [`p/${STARS}`, `q/*`, `!q/${STARS}`] },
  [`p/${MANY}/package.json`]: member("unlisted", { scripts }),
  [`p/${MANY}b/package.json`]: member(`${MANY}b`, { scripts }),
  [`q/${MANY}/package.json`]: member(MANY, { scripts }),
}, async (project) => {
  const lines = { "--workspaces": 2, [`-F ${STARS}`]: 1, [`-F ./*/${STARS}`]: 1, [`--workspace */${STARS}`]: 1 };
  for (const [selection, count] of Object.entries(lines)) {
    const { code, stdout, stderr } = await project.run(`${selection} ${STARS}`);
    assert.deepEqual([code, stdout.match(/matched$/gm)?.length], [0, count], selection + stdout + stderr);
    assert.doesNotMatch(stdout, /other/);
  }
}, BINARY_ONLY);
