// deno.json tasks, with and without Deno installed.
import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { DENO, WINDOWS } from "../support/runtimes.js";
import { BINARY_ONLY, checkRows, TRACERS } from "../support/trace.js";
import { FILES, prepare } from "./fixtures.js";

e2e("dependencies run side by side and once, and commands keep the meaning of Deno's shell", FILES, (project) => {
  prepare(project);
  return checkRows(project, [["-s diamond group shell background twice deno/twice", [
    ...["base", ["left", "right"], "<top>", "src/a/b/deep.txt src/top.txt", "<1>", "background"],
    ...["package.json", "deno.json"],
  ]]]);
});

const SIMPLE = {
  ...TRACERS,
  "deno.json": {
    tasks: {
      plain: { description: "Needs no shell", command: "note 'a b' && note c" },
      exits: "exit 3",
      shell: "note src/**/*.txt",
      version: "deno --version",
      missing: { command: "note never", dependencies: ["plian"] },
      agent: "note $npm_config_user_agent",
    },
  },
  "src/a/b/deep.txt": "",
};

function withoutDeno(project) {
  fs.mkdirSync(project.path("../empty"));
  return { PATH: project.path("../empty") };
}

e2e("with no Deno, the system's shell runs a task, and xrun says so where that could matter", SIMPLE, (project) => {
  const env = withoutDeno(project);
  return checkRows(project, [
    ["plain", ["a b", "c"], { env, stderr: WINDOWS ? /Deno is not installed/ : "$ note 'a b' && note c\n" }],
    ["exits", [], { env, code: 3, stderr: WINDOWS ? undefined : /^(?![^]*Deno)/ }],
    ["shell", ["src/**/*.txt"], {
      env,
      stderr: /Deno is not installed, so the system's shell runs this deno\.json task/,
    }],
  ]);
}, BINARY_ONLY);

e2e(
  "run from source, xrun uses the Deno that runs it",
  SIMPLE,
  (project) => checkRows(project, [["-s shell version", ["src/a/b/deep.txt"], { env: withoutDeno(project) }]]),
  { runtimes: ["deno"] },
);

e2e("descriptions, the user agent, and mistakes", SIMPLE, async (project) => {
  assert.match((await project.run("")).stdout, /^deno\n {2}plain +Needs no shell\n {2}exits +exit 3\n/);
  await checkRows(project, [
    ["agent", [`deno/? npm/? xrun ${process.platform} ${process.arch}`]],
    ["-s plain missing", [], { code: 1, stderr: /"plian" not found\. Did you mean "plain"\?/ }],
  ]);
  project.write({ "deno.json": { tasks: { wrong: 3 } } });
  await checkRows(project, [["wrong", [], { code: 1, stderr: /Task "wrong": It must be a string or an object/ }]]);
  project.write({ "deno.json": '{\n  "tasks": { "a" "b" }\n}' });
  await checkRows(project, [["a", [], { code: 1, stderr: /^xrun: deno\.json:2:18: Expected ":"/ }]]);
}, BINARY_ONLY);

e2e("xrun works when deno task calls it", {
  ...TRACERS,
  "deno.json": {
    tasks: {
      ci: "xrun --serial [a, [c1, c2]] test",
      test: "xrun test",
      a: "note a",
      c1: "meet c1 c2",
      c2: "meet c2 c1",
    },
  },
  "xrun-tasks.js": 'module.exports = { test: "note-args test; exit 4; :" };',
}, (project) => {
  project.install("xrun");
  return checkRows(project, [["task ci", ["a", ["c1", "c2"], "<test>"], { program: [DENO], code: 4 }]]);
}, { runtimes: ["binary", "deno"] });
