// A task file that goes wrong shows the user's own line. Runtimes differ in the column, and in their own wording.
import { assert, e2e } from "../support/e2e.js";
import { steady } from "../support/tmux.js";

const PORTABLE = { windows: true };

/** Standard error, without columns and the marks that point at them. */
async function complaintOf(project, args, options) {
  const { code, stderr } = await project.run(args, options);
  assert.equal(code, 1, stderr);
  return steady(stderr.trimEnd().split("\n")).filter((line) => !/^ +\| +\^$/.test(line))
    .map((line) => line.replace(/(\.[cm]?[jt]s:\d+):\d+/, "$1").replaceAll("\\", "/"));
}

e2e("a function that throws shows its own line and its callers, through TypeScript", {
  "xrun-tasks.ts": `import { check } from "./lib/check.ts";
interface Unused {
  takesLines: true;
}
export default {
  a() {
    check(1);
    console.log("unreached");
  },
};`,
  "lib/check.ts": `type Count = number;

export function check(count: Count): void {
  if (count > 0) throw new RangeError("too many", { cause: new Error("the disk is full") });
}`,
}, async (project) => {
  assert.deepEqual(await complaintOf(project, "a"), [
    "✗ a failed: RangeError: too many (T)",
    "  at lib/check.ts:4",
    '    4 |   if (count > 0) throw new RangeError("too many", { cause: new Error("the disk is full") });',
    "  at xrun-tasks.ts:7",
    "  caused by: the disk is full",
  ]);
}, { ...PORTABLE, folder: "my (café) project" });

e2e("a throw while loading shows the user's line, not a package's", {
  "xrun-tasks.js": 'const setUp = require("tool");\n\nsetUp();\nmodule.exports = {};\n',
  "node_modules/tool/index.js": 'module.exports = () => {\n  throw new Error("not configured");\n};',
}, async (project) => {
  assert.deepEqual(await complaintOf(project, "a"), [
    "xrun: xrun-tasks.js:3: not configured",
    "  3 | setUp();",
    "  at node_modules/tool/index.js:2",
  ]);
}, PORTABLE);

for (const [file, start] of [["xrun-tasks.js", "module.exports ="], ["xrun-tasks.ts", "export default"]]) {
  e2e(
    `a syntax error in ${file} gets its place`,
    { [file]: `${start} {\n  a: "x"\n  b: "y",\n};\n` },
    async (project) => {
      const [first, ...rest] = (await project.run("a")).stderr.split("\n");
      assert.ok(first.startsWith(`xrun: ${file}:3:3: `), first);
      assert.deepEqual(rest, ['  3 |   b: "y",', "    |   ^", ""]);
    },
    PORTABLE,
  );
}

e2e("a module that is missing is shown where it is asked for", {
  "xrun-tasks.js": '// Needs "absent".\nconst absent = require("absent");\n',
}, async (project) => {
  const [first, ...rest] = await complaintOf(project, "a");
  assert.match(first, /^xrun: xrun-tasks.js:2: Cannot find (module|package) 'absent'$/);
  assert.deepEqual(rest, ['  2 | const absent = require("absent");']);
}, PORTABLE);

e2e("whatever is thrown is readable", {
  "xrun-tasks.js": `module.exports = {
    text() { throw "plain text"; },
    object() { throw { status: 404 }; },
    circular() { const it = Object.create(null); it.it = it; throw it; },
    async nothing() { await Promise.reject(); },
  };`,
}, async (project) => {
  const lines = await complaintOf(project, "-s --soe no text object circular nothing");
  assert.deepEqual(lines.slice(0, 3), [
    "✗ text failed: plain text (T)",
    '✗ object failed: {"status":404} (T)',
    "✗ circular failed: an object (T)",
  ]);
  assert.match(lines[3], /^✗ nothing /);
  assert.equal(lines.length, 4);
}, { ...PORTABLE, runtimes: ["binary"] });

e2e("a wrong export or import is named", {
  "number/xrun-tasks.js": "module.exports = 5;",
  "import/xrun-tasks.ts": '\nimport { tsak } from "xrun";\nexport default { a: tsak("x") };',
}, async (project) => {
  assert.deepEqual(await complaintOf(project, "a", { cwd: "number" }), [
    "xrun: xrun-tasks.js must export an object of tasks or a function, not 5.",
  ]);
  assert.equal((await complaintOf(project, "a", { cwd: "import" }))[1], '  2 | import { tsak } from "xrun";');
}, { ...PORTABLE, runtimes: ["binary"] });
