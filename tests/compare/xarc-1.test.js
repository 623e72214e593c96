// Task files under the real @xarc/run 1.x and under xrun, in a project that has 1.x installed.
import { e2e, scripts } from "../support/e2e.js";
import { addPackage } from "../support/packages.js";
import { WINDOWS } from "../support/runtimes.js";
import { installedTools } from "../support/tools.js";
import { assertRan, BINARY_ONLY, checkRows, eachRow, NOTE, trace, TRACERS } from "../support/trace.js";
import { inOneRun, project as xarcProject } from "../xarc/fixtures.js";

function sameTest(name, files, rows) {
  e2e(`@xarc/run 1.x and xrun run the same: ${name}`, files, (project) => {
    addPackage(project, "@xarc/run", installedTools("stand-ins"));
    const program = ["node", project.path("node_modules/@xarc/run/bin/xrun.js")];
    const env = { NODE_PATH: project.path("node_modules") };
    return eachRow(rows, async (args, ran, code) => {
      assertRan(await trace(project, args, { program, env }), ran, code, `@xarc/run ${args}`);
      assertRan(await trace(project, args), ran, code, `xrun ${args}`);
    });
  }, BINARY_ONLY);
}

// In the shapes that @xarc/app-dev gives its tasks.
const TASKS = `xrun.load("electrode", {
  ".development-env": () => { process.env.MODE = "development"; },
  dev: {
    dep: [".development-env"],
    task() { return [[\`server-admin \${this.args.join(" ")}\`, "quiet"]]; },
  },
  "server-admin": { task: (context) => \`~(tty)$note $MODE \${context.args.join(" ")}\` },
  quiet: { desc: false, task: () => undefined },
  hidden: { desc: null, dep: null, finally: false, argOpts: null, task: "note hidden" },
  extras: { descr: "x", deps: ["none"], timeout: "soon", env: "prod", private: 0, flags: { own: true }, task: "note extras" },
  shell: xrun.exec("note shell", { flags: { own: true } }),
  callsShell: ["shell --dropped"],
  typed: {
    argOpts: { port: { type: "number", alias: "p" }, list: { type: "string array" }, name: { type: "string" } },
    task: (ctx) => note(ctx.argOpts.port, ctx.argOpts.list, ctx.argOpts.other, ctx.args.length),
  },
  callsTyped: ["typed -p 3 --list a b --other=4 --name"],
  strict: { allowUnknownOptions: false, argOpts: { known: {} }, task: () => note("strict") },
  bash: { options: { shell: "/bin/bash", maxBuffer: 1e6 }, task: "note \${BASH_VERSION:+bash}" },
}, -10);`;

sameTest("arguments and fields", xarcProject(TASKS), [
  ["dev --inspect --port=1", ["development --inspect --port=1"]],
  inOneRun({
    hidden: "hidden",
    extras: "extras",
    callsShell: "shell",
    callsTyped: '3 ["a","b"] 4 7',
    ...!WINDOWS && { bash: "bash" },
  }),
  ["strict --unknown", [], 1],
]);

sameTest("a provider with no loadTasks", {
  ...TRACERS,
  ...scripts({}, { devDependencies: { tasks: "1" } }),
  "node_modules/tasks/package.json": { name: "tasks", xrunProvider: {} },
  "node_modules/tasks/index.js": 'module.exports = { provided: "note provided" };',
}, [["provided", ["provided"]]]);

const INSTALLED = { "node_modules/@xarc/run/package.json": { name: "@xarc/run", version: "1.1.2" } };

e2e(
  "beside @xarc/run 1.x, what is left out is said, and xrun's own forms keep their meaning",
  xarcProject(
    `${TASKS} xrun.load({ own: { options: { fix: { type: "boolean" } }, task: (ctx) => note(ctx.args) } });`,
    INSTALLED,
  ),
  (project) =>
    checkRows(project, [
      ["shell --fix", ["shell"], { stderr: /does not pass on --fix, as @xarc\/run 1.x does not/ }],
      ["shell -- --fix", ["shell --fix"]],
      ["extras", ["extras"], { stderr: /ignores "deps", as @xarc\/run does: .* Did you mean "dep"/ }],
      ["own --fix -- file", ['["file"]']],
    ]),
  BINARY_ONLY,
);

e2e(
  "execOptions limit a command's time and hide its output, and desc may be false, with nothing installed",
  xarcProject(`xrun.load({
    slow: [xrun.exec("exec sleep 1000", { execOptions: { timeout: 50 } }), "~$note after"],
    silent: xrun.exec("echo out; echo err >&2; note silent", { execOptions: { silent: true } }),
    optioned: { desc: false, options: { silent: true }, task: "echo out; note optioned" },
    hidden: { desc: null, task: "note hidden" },
  });`),
  (project) =>
    checkRows(project, [
      ["slow", [], { code: 124, stderr: /timed out/ }],
      ["-q silent --flag", ["silent --flag"], { lines: [], stderr: "" }],
      ["-s optioned hidden", ["optioned", "hidden"], { lines: [] }],
    ]),
  BINARY_ONLY,
);

e2e("the library is found by each name and path that leads to @xarc/run or xclap", {
  ...TRACERS,
  ...scripts({}),
  "node_modules/xclap/package.json": { name: "xclap", version: "0.2.53", main: "lib/index.js" },
  "node_modules/xclap/lib/index.js": "exports.load = () => {};",
  "xclap.js": `${NOTE}
    require("xclap").load({ a: "note a" });
    require("@xarc/run/lib/index").load({ b: "note b" });
    require(require("node:path").resolve("node_modules/xclap/lib/index.js")).load({ c: "note c" });`,
}, (project) => checkRows(project, [["-s a b c", ["a", "b", "c"]]]));
