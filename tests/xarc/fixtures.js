// Projects written for @xarc/run, with what each command line must run. The real tool is held to the same rows.
import { scripts } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { NOTE, TRACERS } from "../support/trace.js";

export function project(tasks, more = {}) {
  return {
    ...TRACERS,
    ...scripts({}),
    "xrun-tasks.js": `const xrun = require("@xarc/run");\n${NOTE}${tasks}`,
    ...more,
  };
}

/** One run of many tasks in series, since each start of a runner is dear. */
export function inOneRun(logs) {
  return [["-s", ...Object.keys(logs)], Object.values(logs).flat()];
}

export const ARRAYS = {
  files: project(`
    const slow = (name) => async () => { note(name); await new Promise(setImmediate); note("end", name); };
    xrun.load({ a: slow("a"), b: slow("b"), c1: "meet c1 c2", c2: "meet c2 c1" });`),
  rows: [
    ["--serial [a, b, [c1, c2]]", ["a", "end a", "b", "end b", ["c1", "c2"]]],
    [["-x", "[a,[c1,c2],b]"], ["a", "end a", ["c1", "c2"], "b", "end b"]],
    ["-s [[c1, c2], [., b, a]]", [["c1", "c2"], "b", "end b", "a", "end a"]],
  ],
};

export const FORMS = {
  files: project(
    `
    const { load, exec, env, serial, concurrent, parallel, updateEnv } = xrun;
    const pair = (name) => [\`~$meet \${name}1 \${name}2\`, \`~$meet \${name}2 \${name}1\`];
    load({
      a: "note a",
      b: "note b",
      ".hidden": "note hidden",
      shell: "X=1; note shell $X | cat",
      marks: ["~$note dollar", "~@note at", "~(tty)$note tty", "~(spawn,sync)@note sync"],
      markedValue: "~$note marked",
      noenv: \`~(noenv)$echo noenv \\\${TRACE:-unset} >> \${process.env.TRACE}\`,
      arrayText: "~[b, a]",
      callsHidden: [".hidden", "?missing", "?a"],
      inner: ["a", pair("i"), [".", "b", "a"]],
      markers: [["-s", "b", "a"], ["--serial", "a", "b"], ["--ser", "b", "a"]],
      topMarker: ["-c", ...pair("m")],
      helpers: serial(concurrent(...pair("h")), false, serial(["b", "a"]), parallel(pair("p"))),
      withDep: { desc: "Has a dep", dep: ["b", "a"], task: "note task" },
      depForms: ["shellDep", "functionDep", "shellDep"],
      shellDep: { dep: "note shell dep", task: () => note("after") },
      functionDep: { dep: () => note("function dep"), task: ["a"] },
      withFinally: { task: ["a"], finally: "note finally \${XRUN_FAILED:-fine}" },
      execForms: [
        exec("note text"),
        exec(["note", "list", "form"]),
        exec("note flags", "tty"),
        exec("note flag list", ["spawn", "sync"]),
        exec("note $V", { env: { V: "options" }, flags: { tty: true } }),
        exec({ cmd: "note $V", env: { V: "object" } }),
        exec({ command: ["note", "$V"], execOptions: { env: { V: "execOptions" } } }),
        exec("note \${PWD##*/}", { execOptions: { cwd: "sub" } }),
        exec("note delayed", { xrun: { delayRunMs: 1 } }),
        "~$note \${V:-gone}",
      ],
      taskOptions: { task: "note $V \${PWD##*/}", options: { env: { V: "item" }, cwd: "sub" } },
      envForms: [
        env({ ONE: "1", TWO: "2" }),
        env({ ONE: "no", THREE: "3" }, { override: false }),
        env({ TWO: null }),
        "~$note $ONE \${TWO:-removed} $THREE",
        () => { note(process.env.ONE); updateEnv({ ONE: "updated", THREE: undefined }); process.env.FOUR = "4"; },
        () => void updateEnv({ ONE: "no" }, { override: false }),
      ],
      envLasts: "note $ONE \${THREE:-removed} $FOUR",
      shellArgs: ["args --one two", "args"],
      args: "note-args fixed",
    });`,
    { "sub/.keep": "" },
  ),
  rows: [inOneRun({
    shell: ["shell 1"],
    marks: ["dollar", "at", "tty", "sync"],
    markedValue: ["marked"],
    // With no ComSpec, cmd.exe would read its text.
    ...!WINDOWS && { noenv: ["noenv unset"] },
    arrayText: ["b", "a"],
    callsHidden: ["hidden", "a"],
    inner: ["a", ["i1", "i2"], "b", "a"],
    markers: ["b", "a", "a", "b", "b", "a"],
    topMarker: [["m1", "m2"]],
    helpers: [["h1", "h2"], "b", "a", ["p1", "p2"]],
    withDep: ["b", "a", "task"],
    depForms: ["shell dep", "after", "function dep", "a", "shell dep", "after"],
    withFinally: ["a", "finally fine"],
    execForms: [
      "text",
      "list form",
      "flags",
      "flag list",
      "options",
      "object",
      "execOptions",
      "sub",
      "delayed",
      "gone",
    ],
    taskOptions: ["item sub"],
    envForms: ["1 removed 3", "1"],
    envLasts: ["updated removed 4"],
    shellArgs: ["<fixed><--one><two>", "<fixed>"],
    "?missing": [],
    ".hidden": ["hidden"],
  })],
};

export const FUNCTIONS = {
  files: project(`
    const { Readable } = require("node:stream");
    const later = (work) => new Promise(setImmediate).then(work);
    xrun.load({
      a: "note a",
      b: "note b",
      sync: () => note("sync"),
      async: async () => { await later(); note("async"); },
      promise: () => later(() => note("promise")),
      thenable: () => ({ then: (resolve) => later(() => resolve(note("thenable"))) }),
      callback: (done) => { later(() => done(note("callback"))); },
      method(next) { later(() => next(note("method", typeof this.run))); },
      both: (context, done) => { later(() => done(note("both", typeof context.run))); },
      ctx: (ctx) => note("ctx", typeof ctx.run),
      asyncOne: async (anything) => note("asyncOne", typeof anything.run),
      stream: () => Readable.from(["x", "y"]).on("data", (chunk) => note(chunk)),
      returnsName: () => "a",
      returnsShell: () => "~$note returned",
      returnsExec: () => xrun.exec("note exec"),
      returnsFunction: () => () => () => note("deep"),
      returnsArray: () => ["~$meet r1 r2", "~$meet r2 r1"],
      returnsSeries: async () => [".", "b", "a"],
      returnsArrayText: () => "~[., b, a]",
      callsBackWith: (done) => done(null, "b"),
      returnsData: [() => 42, () => ({ a: 1 }), () => true, () => null, () => []],
      runs() { this.run([".", "b", "a"]); note("first"); },
      runsWithCallback() { this.run("a", (error) => note("told", error)); },
      options: (context) => note(context.argv, context.argOpts.name, context.argOpts.flag, context.failed),
      inline: ["options --name=x --flag"],
      parsed: {
        cliParser: {
          options: {
            size: { alias: "z", args: "<size number>" },
            mode: { args: "<mode string>", argDefault: "dev" },
            loud: { alias: "l" },
            files: { args: "<files string..>" },
          },
        },
        task: (ctx) => note(["size", "mode", "loud", "files"].map((name) => ctx.argOpts[name])),
      },
      inlineParsed: ["parsed -z 3 -l", "parsed --size=4 --mode prod", "parsed --files a b"],
    });`),
  rows: [
    inOneRun({
      sync: ["sync"],
      async: ["async"],
      promise: ["promise"],
      thenable: ["thenable"],
      callback: ["callback"],
      method: ["method function"],
      both: ["both function"],
      ctx: ["ctx function"],
      asyncOne: ["asyncOne function"],
      stream: ["x", "y"],
      returnsName: ["a"],
      returnsShell: ["returned"],
      returnsExec: ["exec"],
      returnsFunction: ["deep"],
      returnsArray: [["r1", "r2"]],
      returnsSeries: ["b", "a"],
      returnsArrayText: ["b", "a"],
      callsBackWith: ["b"],
      returnsData: [],
      runs: ["first", "b", "a"],
      runsWithCallback: ["a", "told null"],
      inline: ['["options","--name=x","--flag"] x true null'],
      inlineParsed: ['[3,"dev",true,null]', '[4,"prod",null,null]', '[null,"dev",null,["a","b"]]'],
    }),
    ["-s options --name=y --flag a", ['["options","--name=y","--flag"] y true null', "a"]],
  ],
};

export const NAMESPACES = {
  files: project(
    `
    const tasks = (namespace, ...names) => Object.fromEntries(names.map((name) => [name, \`note \${namespace}.\${name}\`]));
    xrun.load("low", tasks("low", "lowest", "only"), -5);
    xrun.load("one", tasks("one", "lowest", "order", "ranked", "overridden", "everywhere", "script"));
    xrun.load("two", tasks("two", "order"));
    xrun.load("high", tasks("high", "ranked"), 10);
    xrun.load({ namespace: "over", overrides: "one" }, tasks("over", "overridden"));
    xrun.load(tasks("default", "everywhere"));
    xrun.load("two", { calls: ["order", "two/order", "/everywhere"] });
    module.exports = tasks("exported", "exported", "order");`,
    scripts({ script: "note npm.script", everywhere: "note npm.everywhere" }, {
      "@xarc/run": { tasks: { listed: ["script", "plain"], plain: "note pkg.plain", script: "note pkg.script" } },
    }),
  ),
  rows: [inOneRun({
    everywhere: ["default.everywhere"],
    "/everywhere": ["default.everywhere"],
    "npm/everywhere": ["npm.everywhere"],
    script: ["npm.script"],
    "pkg/script": ["pkg.script"],
    listed: ["npm.script", "pkg.plain"],
    order: ["one.order"],
    "/two/order": ["two.order"],
    "xrun/order": ["exported.order"],
    exported: ["exported.exported"],
    ranked: ["high.ranked"],
    overridden: ["over.overridden"],
    lowest: ["one.lowest"],
    only: ["low.only"],
    calls: ["one.order", "two.order", "default.everywhere"],
    "?one/missing": [],
  })],
};

export const FAILURES = {
  files: project(`
    xrun.load({
      a: "note a",
      fails: "note fails; exit 1",
      depFails: { dep: ["fails"], task: "note task" },
      cleans: { task: ["fails", "a"], finally: "note finally $XRUN_FAILED" },
      cleansUp: { task: () => Promise.reject(new Error("why")), finally() { note(this.err.message, this.failed.message); } },
      strict: { cliParser: { allowUnknownOption: false, options: { known: {} } }, task: () => note("strict") },
    });`),
  rows: [
    ["-s depFails a", ["fails"], { code: 1 }],
    ["cleans", ["fails", "finally true"], { code: 1 }],
    ["--soe=soft -s cleansUp a", ["why why"], { code: 1 }],
    ["strict --other", [], { code: 1 }],
  ],
};

export const OPTIONS = {
  files: project('xrun.load({ where: "note ${PWD##*/}", vars: "note $A $B", tool: "tool" });', {
    ...scripts({ script: "note script", prescript: "note pre", postscript: "note post" }),
    "node_modules/.bin/tool": "#!/bin/sh\nnote tool\n",
    "deep/er/.keep": "",
    "other/xrun-tasks.js": 'module.exports = { where: "note other ${PWD##*/}" };',
    "more/one.js": 'module.exports = { one: "note one" };',
    "more/two.js": 'module.exports = (xrun) => xrun.load({ two: "note two" });',
  }),
  rows: [
    ["--env A=1 B=2 -. -s vars tool script", ["1 2", "tool", "pre", "script", "post"]],
    ["where", ["project"], { cwd: "deep/er" }],
    ["-d other where", ["other other"]],
    ["-r ./more/one ./more/two.js -. -s one two ?where", ["one", "two"]],
  ],
};

export const EVENTS = {
  files: project(`
    const own = ({ name }) => name.length === 1;
    xrun.on("run", ({ name }) => note("run", name));
    xrun.on("not-found", ({ optional, code }) => note("not-found", optional, code));
    xrun.on("dep", ({ qItem }) => note("dep", qItem.name));
    xrun.on("search", ({ found }) => note("search", found.ns, found.name));
    xrun.on("execute", ({ type, qItem, cmd, array }) => note(type, cmd ?? array ?? qItem.name));
    xrun.on("done-item", ({ xqItem, elapse }) => own(xqItem) && note("done", xqItem.name, elapse >= 0));
    xrun.load("ns", { all: { dep: ["f"], task: ["s", "?no"] }, f() {}, s: "note running" });`),
  rows: [["all", [
    ...["run all", "lookup all", "search ns all", "dep all", 'serial-arr ["f"]'],
    ...["lookup f", "search ns f", "function f", "done f true", 'serial-arr ["s","?no"]'],
    ...["lookup s", "search ns s", "shell note running", "running", "done s true"],
    ...["lookup ?no", "not-found true TASK_NOT_FOUND"],
  ]]],
};

export const FIXTURES = {
  "arrays on the command line": ARRAYS,
  "strings, arrays, task objects, exec and env": FORMS,
  "function tasks and their context": FUNCTIONS,
  "namespaces, priority and overrides": NAMESPACES,
  "failures": FAILURES,
  "options": OPTIONS,
  "events": EVENTS,
};
