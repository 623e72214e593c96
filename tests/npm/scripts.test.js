// package.json scripts, run without starting npm.
import fs from "node:fs";
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { DENO, WINDOWS } from "../support/runtimes.js";
import { BINARY_ONLY, checkRows, NOTE, TRACERS } from "../support/trace.js";

const tool = (text) => `#!/bin/sh\nnote ${text}\n`;
const EVENT = "note-args $npm_lifecycle_event $npm_package_name $npm_package_version";

e2e("hooks, arguments, variables, folders and the exit code", {
  ...TRACERS,
  ...scripts({
    prebuild: EVENT,
    build: EVENT,
    postbuild: EVENT,
    folders: 'note "$INIT_CWD" "$(pwd)" && near && far',
    node: '"$NODE" -e "process.exit(process.execPath === process.env.npm_node_execpath ? 42 : 1)"',
  }),
  "node_modules/.bin/near": tool("near"),
  "node_modules/.bin/npm": tool("npm was started"),
  "../node_modules/.bin/near": tool("shadowed"),
  "../node_modules/.bin/far": tool("far"),
  "src/.keep": "",
}, (project) =>
  checkRows(project, [["-s build --flag folders node", [
    "<prebuild><fixture><1.0.0>",
    "<build><fixture><1.0.0><--flag>",
    "<postbuild><fixture><1.0.0>",
    `${project.path("src")} ${project.root}`,
    "near",
    "far",
  ], { code: 42, cwd: "src" }]]), { folder: "a project's folder" });

e2e("odd scripts", {
  ...TRACERS,
  ...scripts({
    "with/slash": "note slash",
    "with space": "note space",
    "star*": "note star",
    "--": "note never",
    constructor: "note constructor",
    preempty: "note preempty",
    empty: "",
    lines: "note one\nnote-args two\n",
    tilde: "~$x 2>/dev/null; note tilde",
    number: 3,
    absent: "no-such-program",
    killed: "kill -TERM $$",
    env: "note own env",
    prefails: "exit 3",
    fails: "note never",
    rewrites: "cp next.json package.json",
    postrewrites: "note $npm_package_version",
    later: "note old",
    reads: 'read line; note "$line"',
  }),
  "next.json": { version: "2.0.0", scripts: { later: "note new $npm_package_version" } },
}, (project) =>
  checkRows(project, [
    [["-s", "with/slash", "npm/with/slash", "with space", "star*", "constructor", "tilde", "env"], [
      ...["slash", "slash", "space", "star", "constructor", "tilde", "own env"],
    ]],
    ["empty", ["preempty"]],
    ["lines -- x", ["one", "<two><x>"]],
    ["reads", ["typed"], { input: "typed\n" }],
    ["number", [], { code: 1, stderr: /The script "number" must be a string/ }],
    ["toString", [], { code: 1, stderr: /"toString" not found/ }],
    ["absent", [], { code: 127, stderr: /no-such-program.* not found/ }],
    ...WINDOWS ? [] : [["killed", [], { code: 143 }]],
    ["--soe=no -s fails env", ["own env"], { code: 3 }],
    ["--if-present -s nothing env", ["own env"]],
    ["--if-present fails", [], { code: 3 }],
    ["-s rewrites later", ["1.0.0", "new 2.0.0"]],
  ]), BINARY_ONLY);

e2e("settings come from the command line, the environment, the project's .npmrc and the user's, in that order", {
  ...TRACERS,
  ...scripts({ prea: "note pre", a: "note a", outer: "npm run a | cat" }),
  ...Object.fromEntries(
    ["line", "env", "project", "user"].map((name) => [`../${name}-sh`, `#!/bin/sh\nnote ${name} "$@"\n`]),
  ),
  "../.npmrc": "script-shell=~/user-sh\nignore-scripts=true\n",
}, async (project) => {
  const env = { npm_config_script_shell: "../env-sh" };
  await checkRows(project, [["a -- x", ["user -c note a x"]]]);
  project.write({ ".npmrc": 'script-shell = "${HOME}/project-sh"\r\n' });
  await checkRows(project, [
    ["a", ["project -c note a"]],
    ["a", ["env -c note a"], { env }],
    ["--script-shell ../line-sh a", ["line -c note a"], { env }],
    ["--script-shell=sh --no-ignore-scripts a", ["pre", "a"]],
    ["--script-shell=sh a", ["pre", "a"], { env: { NPM_CONFIG_IGNORE_SCRIPTS: "false" } }],
    ["--script-shell=no-such-shell a", [], { code: 1, stderr: /Cannot start no-such-shell/ }],
    // A real npm below must hear of what the command line said.
    ["--script-shell=sh outer", ["a"]],
  ]);
}, BINARY_ONLY);

const THROUGH_EXECPATH = {
  ...TRACERS,
  ...scripts({
    outer: "./tool.cjs",
    preinner: "note pre",
    inner: "note-args $npm_lifecycle_event",
    direct: "$npm_execpath run inner",
  }),
  // Tools run it with Node where it is JavaScript, and by itself otherwise.
  "tool.cjs": `#!/usr/bin/env node
    ${NOTE}
    const { npm_execpath: npm, npm_node_execpath: node } = process.env;
    const [program, ...first] = /\\.[cm]?js$/.test(npm) ? [node, npm] : [npm];
    note(require("node:child_process").spawnSync(program, [...first, "run", "inner", "--", "a b"]).status);`,
};

e2e(
  "a tool starts further scripts through npm_execpath",
  THROUGH_EXECPATH,
  (project) => checkRows(project, [["outer", ["pre", "<inner><a b>", "0"]]]),
  BINARY_ONLY,
);

e2e("with no npm installed, npm_execpath still runs scripts", THROUGH_EXECPATH, async (project) => {
  const node = (await project.exec(["sh", "-c", "command -v node"])).stdout.trim();
  const PATH = project.path("../only-node");
  fs.mkdirSync(PATH);
  const add = (program, name) =>
    WINDOWS ? fs.copyFileSync(program, path.join(PATH, `${name}.exe`)) : fs.symlinkSync(program, path.join(PATH, name));
  add(node, "node");
  if (project.runtime === "deno") add(DENO, "deno");
  await checkRows(project, [["-s outer direct", ["pre", "<inner><a b>", "0", "pre", "<inner>"], { env: { PATH } }]]);
});

e2e(
  "under another package manager, npm_execpath stays its own",
  scripts({ a: "echo $npm_execpath" }),
  async (project) => {
    const { lines } = await project.run("a", { env: { npm_execpath: "/opt/pnpm/pnpm.cjs" } });
    assert.deepEqual(lines, ["/opt/pnpm/pnpm.cjs"]);
  },
  BINARY_ONLY,
);

e2e("xrun works when npm run calls it", {
  ...TRACERS,
  ...scripts({ test: "xrun -s a test", a: "note $npm_lifecycle_event" }),
  "xrun-tasks.js": 'module.exports = { test: "note-args task" };',
}, (project) => {
  project.install("xrun");
  return checkRows(project, [["test -- --flag", ["a", "<task><--flag>"], { program: ["npm"] }]]);
}, BINARY_ONLY);

e2e(
  "a script sees the .npmrc that an earlier one wrote, changed or removed",
  {
    ...TRACERS,
    ...scripts({
      show: 'note "<$npm_config_colour>"',
      write: "echo colour=red > .npmrc",
      change: "echo colour=tan > .npmrc",
      remove: "rm .npmrc",
    }),
  },
  (project) => checkRows(project, [["-s show write show change show remove show", ["<>", "<red>", "<tan>", "<>"]]]),
  BINARY_ONLY,
);
