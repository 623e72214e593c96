// What a failure stops, and the faults of @xarc/run that xrun does not have.
import { e2e, scripts } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { BINARY_ONLY, checkRows } from "../support/trace.js";
import { project } from "./fixtures.js";

const MODES = project(`
  if (process.env.MODE) xrun.stopOnError = JSON.parse(process.env.MODE);
  xrun.load({
    a: "note a",
    fails: { task: "meet begun other; exit 3", finally: "touch $TRACE.failed" },
    // It ends by itself only after the failure.
    slow: "touch $TRACE.other; meet slow failed",
    endless: "touch $TRACE.other; exec sleep 600",
    withSlow: [["fails", [".", "slow", "a"]], "~$note next"],
    withEndless: [["fails", [".", "endless", "a"]], "~$note next"],
  });`);
const FULL = ["begun"];
const SOFT = ["begun", "slow"];
const NO = ["begun", "slow", "a", "next"];
const mode = (value) => ({ code: 3, env: { MODE: JSON.stringify(value) } });

e2e("the three modes of --soe", MODES, (project) =>
  checkRows(project, [
    ...["", "--soe=full", "--soe"].map((option) => [`${option} withEndless`, FULL, { code: 3 }]),
    ["-e soft withSlow", SOFT, { code: 3 }],
    ["--soe=no withSlow", NO, { code: 3 }],
    ["--no-soe withSlow", NO, { code: 3 }],
    ["--soe=hard a", [], { code: 1, stderr: /takes one of no, soft, full, not "hard"/ }],
    ["withEndless", FULL, mode(true)],
    ["withSlow", SOFT, mode("soft")],
    ["withSlow", NO, mode(false)],
    ["withSlow", NO, mode("")],
    ["--soe=full withEndless", FULL, mode("soft")],
    ["a", [], { ...mode("hard"), code: 1, stderr: /xrun-tasks\.js:\d+.*stopOnError/ }],
  ]), BINARY_ONLY);

e2e(
  "stop() ends servers and the run, with success",
  project(`
  xrun.load({
    server: "meet server client; touch $TRACE.up; exec sleep 600",
    client: ["~$touch $TRACE.client; meet tested up", () => xrun.stop(), "~$note unreached"],
    all: { task: [["server", "client"], "~$note unreached"], finally: "note finally" },
    member: ["~$note first", xrun.stop(), "~$note unreached"],
    timer: [() => void setInterval(() => {}, 1000), () => xrun.stop()],
  });`),
  (project) => checkRows(project, [["all", ["server", "tested", "finally"]], ["member", ["first"]], ["timer", []]]),
  BINARY_ONLY,
);

e2e(
  "the faults of @xarc/run are not copied",
  project(
    `xrun.load({ b: "note b", killed: "kill -TERM $$", spawned: "~(spawn)$kill -KILL $$", args: "note-args", piped: "true | note-args" });`,
    scripts({ preprepare: "note preprepare", prepare: "note prepare", postprepare: "note postprepare" }),
  ),
  (project) => {
    const words = ["$HOME", "*", "a b", "", "it's", '"', "`id`", ";", "--flag"];
    const exact = words.map((word) => `<${word}>`).join("");
    return checkRows(project, [
      ...WINDOWS ? [] : [["-s killed b", [], { code: 143 }], ["-s spawned b", [], { code: 137 }]],
      ["-s b b", ["b", "b"]],
      ["[b, b]", ["b", "b"]],
      [["args", "--", ...words], [exact]],
      [["-s", "args", "--x=$HOME *", "piped", "--", ...words], ["<--x=$HOME *>", exact]],
      ["-s args --one args --two", ["<--one>", "<--two>"]],
      ["prepare", ["preprepare", "prepare", "postprepare"]],
    ]);
  },
  BINARY_ONLY,
);

e2e(
  "a name that cannot resolve fails before anything runs",
  project(`
  xrun.load({
    build: "note build",
    inArray: ["build", [[".", "biuld"]]],
    inDep: { dep: ["absent"], task: "note task" },
    inFinally: { task: "note task", finally: ["absent"] },
    inText: "~[build, absent]",
    returned: () => [".", "build", "absent"],
    broken: 42,
    loop: ["build", "again"],
    again: ["loop"],
    loadsLater: [() => void xrun.load({ late: "note late" }), () => "late"],
    loadsForSibling: [() => void xrun.load({ late: "note late" }), "late"],
  });`),
  (project) =>
    checkRows(project, [
      ["-s build biuld", [], { code: 1, stderr: 'xrun: Task "biuld" not found. Did you mean "build"?\n' }],
      ["inArray", [], { code: 1, stderr: 'xrun: In task "inArray": Task "biuld" not found. Did you mean "build"?\n' }],
      ...["inDep", "inFinally", "inText", "returned"].map((
        name,
      ) => [name, [], { code: 1, stderr: /"absent" not found/ }]),
      ["-s build nowhere/build", [], { code: 1, stderr: /"nowhere\/build" not found/ }],
      ["-s build broken", [], { code: 1, stderr: /Task "broken".*42/ }],
      ["loop", [], { code: 1, stderr: /loop > again > loop/ }],
      ["loadsLater", ["late"]],
      ["loadsForSibling", ["late"]],
    ]),
  BINARY_ONLY,
);

e2e(
  "finally runs once, and the first failure stays the result",
  project(`
  xrun.load({
    a: "note a",
    told: { task: "exit 4", finally: "note $XRUN_FAILED $XCLAP_FAILED $XRUN_ERR" },
    both: { task: "exit 4", finally: ["a", "~$exit 5"] },
    onlyFinally: { task: "note task", finally: "exit 5" },
    inner: { task: "exit 4", finally: "note inner" },
    outer: { task: ["inner", "a"], finally: () => [".", "a", "~$note outer"] },
    afterReturned: { task: () => "a", finally: "note finally" },
  });`),
  (project) =>
    checkRows(project, [
      ["told", ["true true exited with code 4"], { code: 4 }],
      ["both", ["a"], { code: 4 }],
      ["-s onlyFinally a", ["task"], { code: 5 }],
      ["outer", ["inner", "a", "outer"], { code: 4 }],
      ["afterReturned", ["a", "finally"]],
    ]),
  BINARY_ONLY,
);
