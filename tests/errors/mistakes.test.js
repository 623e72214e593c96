// Slips on the command line, in a task's fields and in a config file.
import { closestTo } from "../../src/tasks/suggest.ts";
import { assert, e2e, scripts } from "../support/e2e.js";

const BINARY = { runtimes: ["binary"], windows: true };

async function assertRefused(project, args, ...lines) {
  const { code, stdout, stderr } = await project.run(args);
  assert.deepEqual({ code, stdout, stderr }, { code: 1, stdout: "", stderr: `xrun: ${lines.join("\n")}\n` });
}

Deno.test("only what is close is suggested", () => {
  const names = ["build", "build:css", "test", "ci", "--serial"];
  const cases = { biuld: "build", BUILD: "build", tst: "test", "build-css": "build:css", "--serail": "--serial" };
  for (const [word, meant] of Object.entries(cases)) assert.equal(closestTo(word, names), meant);
  for (const word of ["deploy", "x", "", "lint"]) assert.equal(closestTo(word, names), undefined, word);
});

e2e(
  "a near miss gets a suggestion, before anything runs",
  scripts({ build: "echo built" }, {
    xrun: { tasks: { all: ["build", "biuld"], seed: { strict: true, options: { rows: {} }, task: "echo seeded" } } },
  }),
  async (project) => {
    const cases = {
      "-s build biuld": 'Task "biuld" not found. Did you mean "build"?',
      "all": 'In task "all": Task "biuld" not found. Did you mean "build"?',
      "--help biuld": 'Task "biuld" not found. Did you mean "build"?',
      "--serail build": 'Unknown option --serail. Did you mean "--serial"?',
      "--output block build": 'The option --output takes one of raw, prefix, group, blocks, json, not "block". ' +
        'Did you mean "blocks"?',
      "--list nmp": 'There is no namespace "nmp". Did you mean "npm"?',
      "-s build seed --rwos=1": 'Task "seed": Unknown option --rwos. Did you mean "--rows"?',
    };
    for (const [args, message] of Object.entries(cases)) await assertRefused(project, args, message);
  },
  BINARY,
);

const WRONG_FIELDS = [
  [{ timout: 5 }, 'There is no field "timout". Did you mean "timeout"?'],
  [{ dependsOn: ["a"] }, 'There is no field "dependsOn". Did you mean "needs"?'],
  [{ timeout: "soon" }, '"timeout" must be milliseconds or a duration such as "30s", not "soon".'],
  [{ cwd: 5 }, '"cwd" must be a string, not 5.'],
  [{ env: { A: [] } }, '"env.A" must be a string, not an array.'],
  [{ inputs: [1] }, '"inputs" must be a string or a list of strings, not 1.'],
  [{ alias: 1 }, '"alias" must be a string or a list of strings, not 1.'],
  [{ ready: { prot: 80 } }, '"ready" has no field "prot". Did you mean "port"?'],
  [{ needs: 5 }, 'In "needs": Expected a command, an array, a function or a task object, not 5.'],
];

e2e(
  "a wrong field names its task, and breaks no other",
  scripts({}, {
    xrun: {
      tasks: {
        ...Object.fromEntries(WRONG_FIELDS.map(([fields], index) => [`t${index}`, { task: "echo ran", ...fields }])),
        fine: "echo fine",
      },
    },
  }),
  async (project) => {
    const messages = WRONG_FIELDS.map(([, message], index) => `Task "t${index}": ${message}`);
    const listed = JSON.parse((await project.run("--list --json")).stdout);
    assert.deepEqual(listed.map(({ error }) => error), [...messages, undefined]);
    await assertRefused(project, "-s fine t0", messages[0]);
    assert.deepEqual((await project.run("fine")).lines, ["fine"]);
  },
  BINARY,
);

e2e("a broken package.json gets its place and its line", {
  "package.json": '{\r\n  "scripts": {\r\n    "a": "x"\r\n    "b": "y"\r\n  }\r\n}',
}, (project) =>
  assertRefused(
    project,
    "a",
    "package.json:4:5: Expected a comma before this.",
    '  4 |     "b": "y"',
    "    |     ^",
  ), { windows: true });

const BROKEN_FILES = [
  ["package.json", '{ "a": 1, }', "a", "1:11: Expected a name in double quotes. A comma may not come last."],
  ["package.json", "{ // note\n}", "a", "1:3: This file may not have comments."],
  ["package.json", '{ "a": "C:\\dir" }', "a", "1:8: This string has an invalid escape. Write a backslash as \\\\."],
  ["deno.jsonc", "// note\n{ tasks: {} }", "a", "2:3: Unexpected text. Names and strings need double quotes."],
  ["pnpm-workspace.yaml", "packages: []\npackages: []\n", "--workspaces a", "2:1: Map keys must be unique."],
];

e2e("each kind of slip in a config file is named", {}, async (project) => {
  for (const [index, [file, text, args, message]] of BROKEN_FILES.entries()) {
    project.write({ [`${index}/${file}`]: text });
    const { code, stderr } = await project.run(args, { cwd: String(index) });
    assert.deepEqual([code, stderr.split("\n")[0]], [1, `xrun: ${file}:${message}`]);
  }
}, BINARY);

e2e("a broken env file gets its place, and keeps its secret", {
  ...scripts({ a: "echo ran" }),
  ".env": 'A=1\nTOKEN="hunter2\n',
}, (project) =>
  assertRefused(
    project,
    "--env-file .env a",
    ".env:2:7: This quote is never closed.",
    '  2 | TOKEN="*******',
    "    |       ^",
  ), BINARY);
