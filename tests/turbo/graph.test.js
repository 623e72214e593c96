// The tasks and edges of `xrun --turbo`, beside those of the real turbo, and of pnpm's own `tasks`.
import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { useManager } from "../support/managers.js";
import { commitAll, git, output, rootOf } from "../support/members.js";
import { BINARY_ONLY } from "../support/peers.js";
import { withSlashes } from "../support/runtimes.js";
import { packageWith, ROOT_FIELDS, turbo, turboEdges, xrunEdges } from "../support/turbo.js";

const BUILD = { build: { dependsOn: ["^build"] } };
const own = (tasks, parents = []) => ({ extends: ["//", ...parents], tasks });
const FILES = {
  "package.json": packageWith("root", "build gen", ROOT_FIELDS),
  "p/lib/package.json": packageWith("lib", "build dev lint"),
  "p/mid/package.json": packageWith("mid", "lint", { dependencies: { lib: "*" } }),
  "p/app/package.json": packageWith("app", "build dev test lint", { devDependencies: { mid: "^1.0.0" } }),
};

/** Runs both tools on the repository with these files added, and takes them away again. */
async function plans(project, line, tasks, { files, top, cwd } = {}) {
  const added = { "turbo.json": { tasks, ...top }, ...files };
  project.write(added);
  const args = line.split(" ");
  const [real, ours] = await Promise.all([
    turbo(project, ["--dry=json", ...args], { cwd }),
    project.run(["--turbo", "--dry-run", "--json", ...args], { cwd }),
  ]);
  for (const file of Object.keys(added)) fs.rmSync(project.path(file));
  project.write(FILES);
  return { real, ours };
}

async function assertSamePlan(project, count, ...given) {
  const { real, ours } = await plans(project, ...given);
  const title = JSON.stringify(given);
  assert.deepEqual([real.code, ours.code], [0, 0], title + real.stderr + ours.stderr);
  assert.deepEqual(xrunEdges(ours.stdout), turboEdges(real.stdout), title);
  assert.equal(xrunEdges(ours.stdout).length, count, title);
}

const SPECS = ["^2", "latest", "file:../lib", "npm:lib@1", "npm:lib", "workspace:*", "github:a/b"];
const USERS = Object.fromEntries([
  ...SPECS.map((
    lib,
    index,
  ) => [`p/u${index}/package.json`, packageWith(`u${index}`, "build", { dependencies: { lib } })]),
  ["p/peer/package.json", packageWith("peer", "build", { peerDependencies: { lib: "*" } })],
  ["p/renamed/package.json", packageWith("renamed", "build", { dependencies: { other: "file:../lib" } })],
  ["p/nameless/package.json", packageWith(undefined, "build")],
]);

e2e("the tasks and their edges are turbo's", FILES, async (project) => {
  const test = { test: { dependsOn: ["build", "lint"] }, lint: {} };
  const codeOnly = { "p/mid/package.json": { ...FILES["p/mid/package.json"], xrun: { tasks: { build: "echo no" } } } };
  const cyclic = { "p/lib/package.json": { ...FILES["p/lib/package.json"], devDependencies: { app: "*" } } };
  const alone = { "package.json": packageWith("root", "build gen lint", { packageManager: "npm@11.0.0" }) };
  for (
    const [count, ...given] of [
      [6, "test", { ...BUILD, ...test }],
      [1, "test", { ...BUILD, test: { dependsOn: ["build"] } }, { cwd: "p/mid" }],
      [2, "build", BUILD, { files: codeOnly }],
      [11, "build", BUILD, { files: USERS }],
      [4, "build", { ...BUILD, "//#build": { dependsOn: ["gen"] }, "//#gen": {} }],
      [2, "build --filter=lib", { build: { dependsOn: ["//#gen"] }, "//#build": {}, "//#gen": {} }],
      [3, "lint", { lint: { dependsOn: ["transit"] }, transit: { dependsOn: ["^transit"] } }],
      [2, "lint --filter=app", { ...BUILD, lint: {}, "app#lint": { dependsOn: ["mid#build"] } }],
      [3, "app#lint build --filter=lib", { build: {}, lint: {} }],
      [2, "lint --filter=...lib --filter=!mid", { lint: { dependsOn: ["^lint"] }, "app#lint": {} }],
      [4, "dev --filter=app", {
        ...BUILD,
        dev: { persistent: true, dependsOn: ["build"] },
        lint: {},
        "app#dev": {
          persistent: true,
          with: ["lib#dev", "lint"],
        },
      }],
      [1, "build", BUILD, { files: { "p/lib/turbo.json": own({ build: { extends: false } }) } }],
      [4, "build", { ...BUILD, lint: {} }, {
        files: {
          "p/mid/turbo.jsonc": `// shared\n${
            JSON.stringify(own({ build: { dependsOn: ["$TURBO_EXTENDS$", "lint"] } }))
          }`,
          "p/app/turbo.json": own({}, ["mid"]),
        },
      }],
      [1, "test", {}, { files: { "p/app/turbo.json": own({ test: {} }) } }],
      [3, "test", { ...BUILD, test: { dependsOn: ["build"] } }, {
        top: { futureFlags: { strictTaskEntrypointSelection: true } },
      }],
      [5, "lint", { build: {}, lint: { dependsOn: ["^build"] } }, { files: cyclic }],
      [3, "build lint", { build: { dependsOn: ["^build", "gen"] } }, { files: alone }],
    ]
  ) await assertSamePlan(project, count, ...given);
}, BINARY_ONLY);

e2e("--affected and a git range select as under turbo", {
  ...FILES,
  "NOTES.md": "",
  ".gitignore": "turbo.json\n.turbo\n",
}, async (project) => {
  await git(project, "init -qb main");
  await commitAll(project);
  await git(project, "checkout -qb topic");
  const lint = { lint: {} };
  await assertSamePlan(project, 2, "lint --affected", lint, { files: { "p/mid/new.js": "" } });
  await assertSamePlan(project, 1, "lint --filter=app...[main]", lint, { files: { "p/lib/new.js": "" } });
  await assertSamePlan(project, 0, "lint --affected", lint, { files: { "A.md": "" } });
  await assertSamePlan(project, 3, "lint --affected", lint, {
    files: { "A.md": "" },
    top: { globalDependencies: ["*.md"] },
  });
}, BINARY_ONLY);

e2e("what turbo refuses, xrun refuses by name", FILES, async (project) => {
  const cyclic = { "p/lib/package.json": { ...FILES["p/lib/package.json"], dependencies: { app: "*" } } };
  for (
    const [message, ...given] of [
      ['No turbo.json defines a task "biuld". Did you mean "build"?', "biuld", BUILD],
      ["The task app#test names app#lint, which no turbo.json defines.", "app#test", { test: { dependsOn: ["lint"] } }],
      ['names "lob#build", but there is no such package. Did you mean "lib"?', "lint", {
        lint: { dependsOn: ["lob#build"] },
      }],
      ["app#test depends on app#dev, which is persistent", "app#test", {
        dev: { persistent: true },
        test: { dependsOn: ["dev"] },
      }],
      ["app#build > mid#build > lib#build > app#build", "build", BUILD, { files: cyclic }],
      ['turbo.json: xrun does not understand "tasks.build.output"', "build", { build: { output: [] } }],
      ['turbo.json: xrun does not understand "globalDotEnv"', "build", BUILD, { top: { globalDotEnv: [] } }],
      ['turbo.json: "pipeline" is from Turborepo 1', "build", undefined, { top: { pipeline: BUILD } }],
      ['turbo.json: "tasks.build.outputs" must be a list', "build", { build: { outputs: "dist" } }],
      ['turbo.json: xrun does not understand "futureFlags.later"', "build", BUILD, {
        top: { futureFlags: { later: true } },
      }],
      ['lib/turbo.json: A package\'s turbo.json needs "extends"', "build", BUILD, {
        files: { "p/lib/turbo.json": {} },
      }],
      ['"extends" names "mid", which is no package with', "build", BUILD, {
        files: { "p/lib/turbo.json": own({}, ["mid"]) },
      }],
      ["extends itself", "build", BUILD, {
        files: { "p/lib/turbo.json": own({}, ["mid"]), "p/mid/turbo.json": own({}, ["lib"]) },
      }],
      ["turbo.json:1:12: ", "build", BUILD, { files: { "turbo.json": '{ "tasks": ] }' } }],
      ["There is both a turbo.json and a turbo.jsonc", "build", BUILD, { files: { "turbo.jsonc": "{}" } }],
    ]
  ) {
    const { real, ours } = await plans(project, ...given);
    assert.deepEqual([real.code > 0, ours.code, ours.stdout], [true, 1, ""], message);
    assert.ok(withSlashes(ours.stderr).includes(message), `${message}\n${ours.stderr}`);
  }
}, BINARY_ONLY);

e2e("the tasks of pnpm-workspace.yaml have the edges that pnpm gives them", {}, async (project) => {
  useManager(project, "pnpm12");
  const needing = (name) => ({ dependencies: { [name]: "workspace:*" } });
  project.write({
    "p/lib/package.json": packageWith("lib", "build lint"),
    "p/mid/package.json": packageWith("mid", "lint", needing("lib")),
    "p/app/package.json": packageWith("app", "build test lint", needing("mid")),
  });
  for (
    const [count, filters, tasks] of [
      [3, ["*"], { test: { dependsOn: ["build"] } }],
      [2, ["app"], { test: { dependsOn: ["build"] } }],
      [3, ["app", "lib"], { test: { dependsOn: ["build"] } }],
      [4, ["*"], { test: { dependsOn: ["^build"] }, build: { dependsOn: ["lint"], outputs: ["dist"] }, lint: {} }],
      [3, ["lib", "mid"], { test: { dependsOn: ["build", "lint"], concurrency: 1 } }],
    ]
  ) {
    project.write(rootOf("pnpm12", ["p/*"], { settings: { tasks } }));
    const args = [...filters.map((filter) => `--filter=${filter}`), "--dry-run", "--json", "test"];
    const idOf = ({ project, script }) => `${project.slice("p/".length)}#${script}`;
    const real = JSON.parse(await output(project, ["pnpm", "run", "--if-present", ...args])).tasks.map((task) => ({
      taskId: idOf(task),
      command: task.missingScript ? "<none>" : "",
      dependencies: task.dependsOn.map(idOf),
    }));
    const ours = xrunEdges(await output(project, [...project.command(), ...args]));
    assert.deepEqual(ours, turboEdges(JSON.stringify({ tasks: real })), JSON.stringify([filters, tasks]));
    assert.equal(ours.length, count);
  }
  project.write(rootOf("pnpm12", ["p/*"], { settings: { tasks: { test: { concurrencyGroup: "db" } } } }));
  const { code, stderr } = await project.run("--filter=app test");
  assert.equal(code, 1);
  assert.match(stderr, /^xrun: pnpm-workspace\.yaml: xrun does not understand "tasks\.test\.concurrencyGroup"/);
}, BINARY_ONLY);
