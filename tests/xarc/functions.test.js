// Function tasks, where xrun does more than @xarc/run or the runtimes could differ.
import { e2e } from "../support/e2e.js";
import { BINARY_ONLY, checkRows } from "../support/trace.js";
import { inOneRun, project } from "./fixtures.js";

const FILES = project(
  `
  const { exec, spawn } = require("node:child_process");
  const fs = require("node:fs");
  const { PassThrough, Readable } = require("node:stream");
  const later = (work) => new Promise(setImmediate).then(work);
  xrun.load({
    a: "note a",
    b: "note b",
    spawns: () => spawn("sh", ["-c", "note spawned"]),
    execs: () => exec("note execed"),
    promisified: () => require("node:util").promisify(exec)("note promisified"),
    pipeline: [
      () => Readable.from(["piped"]).pipe(fs.createWriteStream("piped.txt")),
      () => note(fs.readFileSync("piped.txt", "utf8")),
    ],
    unread: () => Readable.from(["x"]).pipe(new PassThrough()).on("end", () => note("unread")),
    contextPromise: (context) => later(() => note("awaited", context.argv)),
    destructures: ({ argv }) => note(argv),
    inOrder() { this.run("a"); this.run("b"); },
    awaits: async (context) => { await context.run("a"); note("after"); },
    catches: async (context) => { await context.run("~$exit 3").catch(() => note("caught")); },
    callbackRuns(done) { this.run("a", done); },
    instanceRuns: async () => { await xrun.asyncRun([".", "b", "a"]); note("after"); },
    instanceCallsBack: (done) => void xrun.run("a", done),
    setsEnv: [() => void (process.env.SET = "set"), () => spawn("sh", ["-c", "note $SET"]), "~$note $SET"],
    changesFolder: [() => process.chdir("sub"), "~$note \${PWD##*/}", () => process.chdir("..")],
    args: (context) => note(context.argv, context.args, context.argOpts),

    childFails: () => spawn("sh", ["-c", "exit 7"]),
    childMissing: () => spawn("no-such-program"),
    streamFails: () => fs.createReadStream("no-such-file"),
    throws() { throw new Error("thrown"); },
    refuses: (done) => done(new Error("refused")),
    rejects: () => Promise.reject("plain text"),
    rejectsEmpty: () => Promise.reject(),
    throwsLater: (done) => void setImmediate(() => { throw new Error("later"); }),
    neverCallsBack: (done) => {},
    ignoresRun() { this.run("~$exit 3"); },
    instanceFails: () => void xrun.run("~$exit 3"),
    setsExitCode: () => void (process.exitCode = 9),
    callsFail: () => void xrun.fail(new Error("told to fail")),
    leavesWork: () => void later(() => later(() => note("left"))),

    shapes: {
      cliParser: {
        options: {
          optional: { args: "[value string]" },
          flag: { alias: ["f"], args: "[on boolean]" },
          pair: { args: "<from string> <to number>" },
          verbose: { alias: "v", counting: Infinity },
          "out-dir": { args: "<folder string>" },
        },
        commands: { deploy: { options: { force: {} } } },
      },
      task: (ctx) => note(ctx.argOpts, ctx.argp.subCommands.deploy?.opts ?? "-"),
    },
    older: { argOpts: { size: { type: "number", default: 2 }, fix: { type: "boolean" } }, task: (ctx) => note(ctx.argOpts) },
  });`,
  { "sub/.keep": "" },
);

e2e("children, streams, run() and the process's state", FILES, (project) =>
  checkRows(project, [inOneRun({
    spawns: ["spawned"],
    execs: ["execed"],
    promisified: ["promisified"],
    pipeline: ["piped"],
    unread: ["unread"],
    contextPromise: ['awaited ["contextPromise"]'],
    destructures: ['["destructures"]'],
    inOrder: ["a", "b"],
    awaits: ["a", "after"],
    catches: ["caught"],
    callbackRuns: ["a"],
    instanceRuns: ["b", "a", "after"],
    instanceCallsBack: ["a"],
    setsEnv: ["set", "set"],
    changesFolder: ["sub"],
    leavesWork: ["left"],
  })]));

e2e("a function that cannot finish is a failure", FILES, (project) =>
  checkRows(project, [
    ["-s throwsLater a", [], { code: 1, stderr: /later/ }],
    ["-s neverCallsBack a", [], { code: 1, stderr: /never finished/ }],
  ]));

e2e("each way in which a function fails", FILES, (project) =>
  checkRows(project, [
    ["-s childFails a", [], { code: 7 }],
    ["-s childMissing a", [], { code: 1, stderr: /no-such-program/ }],
    ["-s streamFails a", [], { code: 1, stderr: /ENOENT/ }],
    ["-s throws a", [], { code: 1, stderr: /thrown/ }],
    ["-s refuses a", [], { code: 1, stderr: /refused/ }],
    ["-s rejects a", [], { code: 1, stderr: /plain text/ }],
    ["-s rejectsEmpty a", [], { code: 1 }],
    ["-s ignoresRun a", [], { code: 3 }],
    ["instanceFails", [], { code: 3 }],
    ["setsExitCode", [], { code: 9 }],
    ["-s callsFail a", [], { code: 1, stderr: /told to fail/ }],
  ]), BINARY_ONLY);

e2e("a task's options", FILES, (project) =>
  checkRows(project, [
    ["args -xy --no-c --d-e=7 -- one", [
      '["args","-xy","--no-c","--d-e=7","one"] ["one"] {"x":true,"y":true,"c":false,"d-e":7,"dE":7}',
    ]],
    ["-s [args --n=1, args]", ['["args","--n=1"] [] {"n":1}', '["args"] [] {}']],
    ["-s older older --size 5 --fix a", ['{"size":2}', '{"size":5,"fix":true}', "a"]],
    ["-s a older --size=big", [], { code: 1, stderr: /--size takes a number, not "big"/ }],
    ["shapes -vv --out-dir dist", ['{"verbose":2,"v":2,"out-dir":"dist","outDir":"dist"} -']],
    [[
      "-s",
      "shapes --optional",
      "shapes --optional x",
      "shapes -f false",
      "shapes --pair a 2",
      "shapes deploy --force",
    ], [
      "{} -",
      '{"optional":"x"} -',
      '{"flag":false,"f":false} -',
      '{"pair":{"0":"a","1":2,"from":"a","to":2}} -',
      '{} {"force":true}',
    ]],
  ]), BINARY_ONLY);
