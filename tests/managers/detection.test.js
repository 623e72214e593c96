// Which manager a project has, and what happens where only that manager can run a script.
import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { BINARY_ONLY, checkRows, eachRow, TRACERS } from "../support/trace.js";
import { decoyPath } from "./compare.js";

/** Yarn 2 and later run no hooks, which tells them from Yarn 1. */
const SCRIPTS = { prewho: "note hook", who: "who" };
const WHO = { ...TRACERS, "../tracers/who": '#!/bin/sh\nnote "${npm_config_user_agent%%/*}"\n' };
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
const withScripts = (files) => ({ ...files, "package.json": { scripts: SCRIPTS, ...files["package.json"] } });

const BY_PNPM = { npm_config_user_agent: "pnpm/10.1.0 npm/? node/v22.0.0" };
const MEMBER = { "m/package.json": { scripts: SCRIPTS } };

/** The files, what must run, and where and how xrun is started. */
const PROJECTS = [
  [{}, ["hook", "npm"]],
  [{}, ["hook", "pnpm"], { env: BY_PNPM }],
  [{ "package-lock.json": "{}" }, ["hook", "npm"], { env: BY_PNPM }],
  [{ "package.json": { packageManager: "pnpm@10.1.0+sha512.abc" }, "yarn.lock": "" }, ["hook", "pnpm"]],
  [{ "package.json": { packageManager: "pnpm@8.15.0" } }, ["pnpm"]],
  [{ "package.json": { packageManager: "yarn@4.1.0" } }, ["yarn"]],
  [{ "package.json": { devEngines: { packageManager: [{ name: "bun" }] } }, "yarn.lock": "" }, ["hook", "bun"]],
  [{ "yarn.lock": "# yarn lockfile v1\n", "package-lock.json": "{}" }, ["hook", "yarn"]],
  [{ "yarn.lock": "__metadata:\n  version: 8\n" }, ["yarn"]],
  [{ "yarn.lock": "", "pnpm-lock.yaml": "" }, ["hook", "yarn"], { env: { npm_config_user_agent: "yarn/1.22.0" } }],
  [{ "bun.lockb": "" }, ["hook", "bun"]],
  [{ "deno.lock": "{}" }, ["hook", "deno"]],
  [{ "deno.lock": "{}", "package-lock.json": "{}" }, ["hook", "npm"]],
  [{ ...MEMBER, "pnpm-workspace.yaml": "packages: [m]" }, ["hook", "pnpm"], { inside: "m" }],
  [{ ...MEMBER, "package.json": { workspaces: ["m"] }, "bun.lock": "" }, ["hook", "bun"], { inside: "m" }],
  [{ ...MEMBER, "yarn.lock": "" }, ["hook", "npm"], { inside: "m" }],
  [{ "pnpm-lock.yaml": "" }, ["yarn"], { args: "--package-manager yarn@4" }],
  [{ "package.json": { xrun: { "package-manager": "bun" } } }, ["hook", "bun"]],
];

e2e("the manager is found by what the project says, and then by what started xrun", {
  ...WHO,
  ...Object.assign({}, ...PROJECTS.map(([files], index) => inFolder(index, withScripts(files)))),
}, async (project) => {
  const rows = PROJECTS.map((
    [, ran, { args = "", inside = ".", env } = {}],
    index,
  ) => [`${args} who`, ran, { cwd: `${index}/${inside}`, env: { ...env, TMPDIR: project.scratch } }]);
  const stderr = /takes one of npm, pnpm, yarn, bun, deno, not "pmpn"/;
  await checkRows(project, [...rows, ["--package-manager pmpn who", [], { cwd: "0", code: 1, stderr }]]);
}, BINARY_ONLY);

const PNPM = { "package.json": { packageManager: "pnpm@10.1.0" } };
const BERRY = { "package.json": { packageManager: "yarn@4.1.0" }, "yarn.lock": "" };

/** The files, the manager, and the reason that xrun gives. */
const LIMITS = [
  [{ ...BERRY, ".pnp.cjs": "" }, "yarn", "the project uses Plug'n'Play"],
  [{ ...BERRY, ".yarnrc.yml": "plugins: [./own.cjs]" }, "yarn", "a plugin may change how scripts run"],
  [{ "yarn.lock": "", ".yarnrc": "env:\n  A 1\n" }, "yarn", "of its setting env"],
  [{ ...PNPM, ".npmrc": "use-node-version=22.0.0" }, "pnpm", "of its setting useNodeVersion"],
  [{ "bun.lock": "", "bunfig.toml": 'run.shell = "bun"' }, "bun", "bunfig.toml asks for Bun's own shell"],
];

e2e("what only the manager can do is handed to it, and refused where it is missing", {
  ...WHO,
  ...Object.assign({}, ...LIMITS.map(([files], index) => inFolder(index, withScripts(files)))),
  ...inFolder("future", withScripts({ "package.json": { packageManager: "pnpm@99.0.0" } })),
  ...inFolder("checked", withScripts({ ...PNPM, "pnpm-workspace.yaml": "verifyDepsBeforeRun: error" })),
}, async (project) => {
  const installed = { PATH: decoyPath(project, ["yarn", "pnpm", "bun"]), TMPDIR: project.scratch };
  const missing = { PATH: project.path("../nothing"), TMPDIR: project.scratch };
  const rows = LIMITS.flatMap(([, program, because], index) => [
    ["who -- x", [`real ${program} run who x`], { cwd: `${index}`, env: installed }],
    ["who", [], {
      cwd: `${index}`,
      env: missing,
      code: 1,
      stderr: new RegExp(`${because}, but there is no ${program} on`),
    }],
  ]);
  await checkRows(project, [
    ...rows,
    ["--script-shell bash who", [], { cwd: "0", env: installed, code: 1, stderr: /--script-shell cannot be used/ }],
    ["--script-shell portable who", ["real yarn run who"], { cwd: "0", env: installed }],
    ["--script-shell portable who", ["hook", "bun"], { cwd: "4", env: installed }],
    ["--ignore-scripts who", [], { cwd: "3", env: installed, code: 1, stderr: /--ignore-scripts cannot be used/ }],
    ["who", ["real pnpm run who"], { cwd: "future", env: installed }],
    ["who", ["hook", "pnpm"], { cwd: "future", env: missing, stderr: /may differ from a run by pnpm.* version 99/ }],
    ["who", ["real pnpm run --if-present xrun:verify-deps", "hook", "pnpm"], { cwd: "checked", env: installed }],
  ]);
}, BINARY_ONLY);

const SETTINGS = [
  [PNPM, "pnpm-workspace.yaml", "# é\nenablePrePostScripts: false\n", ["pnpm"], "a: 1\nb: [\n  c: }\n", "3:6"],
  [{ "yarn.lock": "" }, ".yarnrc", '# é\nscript-shell "note"\n', ["-c note hook", "-c who"], 'a 1\nb "c\n', "2:3"],
  [BERRY, ".yarnrc.yml", "# é\nplugins: [a.js]\n", ["real yarn run who"], "a: 1\na: 2\n", "2:1"],
  [{ "bun.lock": "" }, "bunfig.toml", "# é\n[run]\nbun = true\n", ["real bun run who"], "[run]\nbun = = 1\n", "2:7"],
];

const SAVED = [
  (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`,
  (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  (text) => Buffer.from(text, "latin1"),
];

e2e("a settings file is read as people save it, and a broken one is named with the place", WHO, async (project) => {
  const env = { PATH: decoyPath(project, ["yarn", "bun"]), TMPDIR: project.scratch };
  await eachRow(SETTINGS, async (files, name, text, ran, broken, place) => {
    const cwd = `of${name}`;
    project.write(inFolder(cwd, withScripts(files)));
    for (const save of SAVED) {
      fs.writeFileSync(project.path(cwd, name), save(text));
      await checkRows(project, [["who", ran, { cwd, env }]]);
    }
    fs.writeFileSync(project.path(cwd, name), broken);
    await checkRows(project, [["who", [], { cwd, env, code: 1, stderr: new RegExp(`${name}:${place}: `) }]]);
  });
}, BINARY_ONLY);

e2e("under Yarn 2 and later, a script with a colon can be run from any member", {
  ...TRACERS,
  "yarn.lock": "",
  "package.json": {
    packageManager: "yarn@4.1.0",
    workspaces: ["*"],
    scripts: { "g:x": "note $npm_package_json", "g:y": "true" },
  },
  "a/package.json": { name: "a", scripts: { again: "xrun g:x" } },
  "b/package.json": { name: "b", scripts: { "g:y": "true" } },
}, async (project) => {
  const options = { cwd: "a", env: { TMPDIR: project.scratch } };
  const ran = [project.path("package.json")];
  await checkRows(project, [["g:x", ran, options], ["again", ran, options], ["g:y", [], {
    ...options,
    code: 1,
    stderr: /not found/,
  }]]);
}, BINARY_ONLY);

e2e("--script-shell portable reads scripts alike on every system, nested ones too", {
  "package.json": {
    scripts: {
      first: "npm run inner -- 'a b'",
      inner: "X=1 node -p 'process.env.X + process.argv.slice(1)' src/**/*.js",
      fails: "echo $((1 + 2)) | node -e 'process.stdin.on(`data`, (code) => process.exit(+code))'",
      broken: "echo (",
    },
  },
  "src/a.js": "",
  "src/b/c/d.js": "",
}, async (project) => {
  const run = (name) => project.run(`--quiet --script-shell portable ${name}`);
  assert.deepEqual((await run("first")).lines, ["1src/a.js,src/b/c/d.js,a b"]);
  assert.equal((await run("fails")).code, 3);
  const broken = await run("broken");
  assert.equal(broken.code, 1);
  assert.match(broken.stderr, /The portable shell cannot read this command/);
}, { windows: true });
