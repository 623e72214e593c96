// A script or a task that calls xrun.
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, SAY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";

const PARENT = { parent: "#!/bin/sh\necho $1 $PPID\n" };

e2e("with no task file it runs in place, with its own options", {
  ...scripts({
    go: "xrun -s --env MODE=x mode 'a --flag' b -- 'two words' && qrun mode && xrun --if-present none [a, b]",
    mode: "echo mode=$MODE",
    a: "./say",
    b: "./say",
    who: "xrun parent",
    parent: "./parent is",
  }),
  ...PARENT,
  say: SAY,
}, async (project) => {
  // As cmd.exe would read it, `go` is not plain enough to run in place.
  if (WINDOWS) project.install("xrun", "qrun");
  const running = project.start("-s who go");
  const { code, lines, stderr } = await running.ended();
  assert.equal(code, 0, stderr);
  assert.deepEqual(lines.slice(0, 5), [`is ${running.pid}`, "mode=x", "a <--flag>", "b <two words>", "mode="]);
  assert.deepEqual(lines.slice(5).sort(), ["[a] a", "[b] b"]);
}, BINARY_ONLY);

e2e("a task file's commands run in place, and its functions in a process of their own", {
  ...scripts({ go: "xrun command && xrun change && xrun look", test: "xrun test" }),
  ...PARENT,
  "xrun-tasks.js": `
    let state = "fresh";
    module.exports = {
      command: "./parent command",
      change() { state = "changed"; process.chdir("/"); process.exit(0); },
      look() { console.log(state, process.ppid, process.cwd()); },
      test: "echo from the task file",
    };`,
}, async (project) => {
  const running = project.start("-s go test");
  const { code, lines, stderr } = await running.ended();
  assert.equal(code, 0, stderr);
  assert.deepEqual(lines, [`command ${running.pid}`, `fresh ${running.pid} ${project.root}`, "from the task file"]);
});

e2e("a task file is loaded again where a step changed it, or a variable that it read", {
  ...scripts({ go: "xrun mode && MODE=b xrun mode && cp next.js xrun-tasks.js && xrun mode" }),
  "xrun-tasks.js": "module.exports = { mode: `echo ${process.env.MODE}` };",
  "next.js": 'module.exports = { mode: "echo rewritten" };',
}, async (project) => {
  assert.deepEqual((await project.run("go", { env: { MODE: "a" } })).lines, ["a", "b", "rewritten"]);
}, { ...BINARY_ONLY, windows: "portable" });

e2e("each nested xrun meets its needs anew, and keeps the variables that it sets", {
  ...scripts({ go: "xrun build && xrun build && xrun show" }),
  "xrun-tasks.js": `
    const { env } = require("xrun");
    module.exports = {
      setup: "echo setup",
      build: { needs: ["setup"], task: [env({ SET: "yes" }), "show"] },
      show: "echo set=$SET",
    };`,
}, async (project) => {
  assert.deepEqual((await project.run("go")).lines, ["setup", "set=yes", "setup", "set=yes", "set="]);
}, BINARY_ONLY);

e2e("options about another project or the whole program get a process, and exit codes pass through", {
  ...scripts({ go: "xrun --cwd sub where && xrun --version && xrun bad && echo never", bad: "exit 9" }),
  "sub/package.json": { scripts: { where: "pwd" } },
}, async (project) => {
  const { code, lines } = await project.run("go");
  assert.deepEqual([code, lines.length, lines[0]], [9, 2, project.path("sub")]);
}, BINARY_ONLY);

e2e('"test": "xrun test" reaches the next task of that name, however it is started', {
  ...scripts({ pretest: "echo pre", test: "xrun test" }, { xrun: { tasks: { test: "echo task" } } }),
}, async (project) => {
  project.install("xrun");
  for (const line of ["test", "--no-inline test"]) assert.deepEqual((await project.run(line)).lines, ["pre", "task"]);
  assert.deepEqual((await project.run("test", { as: "run-s" })).lines, ["pre", "task"]);
  assert.deepEqual((await project.exec(["npm", "test", "-s"])).lines, ["pre", "task"]);
}, BINARY_ONLY);

e2e("a cycle is reported with its path, in place and through a child xrun", {
  ...scripts({
    self: "xrun self",
    a: "npm run b",
    b: "run-s c",
    c: "conc npm:a",
    all: "run-p al*",
    ping: "xrun pong",
    pong: "true; xrun ping",
  }),
  "sub/package.json": {},
  "sub/xrun-tasks.js": 'module.exports = { up: "true; xrun down", down: "true; xrun up" };',
}, async (project) => {
  project.install("xrun");
  const expected = {
    "self": "self > self",
    "--no-inline self": "self > self",
    "a": "a > b > c > a",
    "all": "all > all",
    "ping": "ping > pong > ping",
    "--cwd sub up": "up > down > up",
  };
  for (const [line, path] of Object.entries(expected)) {
    const { code, stderr } = await project.run(line);
    assert.deepEqual([code, /Tasks call each other in a cycle: (.*)\.\n/.exec(stderr)?.[1]], [1, path], stderr);
  }
}, BINARY_ONLY);

e2e("a script may call itself until something changes", {
  ...scripts({ again: "./count && npm run again" }),
  count: "#!/bin/sh\necho >> log; [ $(wc -l < log) -lt 3 ] || exit 4\n",
}, async (project) => {
  assert.deepEqual([(await project.run("again")).code, project.lines("log").length], [4, 3]);
}, BINARY_ONLY);
