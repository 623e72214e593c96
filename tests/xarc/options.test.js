// Each of @xarc/run's command-line options, in each spelling.
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, checkRows, TRACERS } from "../support/trace.js";
import { ARRAYS, OPTIONS, project } from "./fixtures.js";

const IN_SERIES = ["b", "end b", "a", "end a"];

e2e("--serial and --concurrent", ARRAYS.files, (project) =>
  checkRows(project, [
    ...["-s", "--ser", "--serial=true", "--serial true", "-qs", "."].map((option) => [`${option} b a`, IN_SERIES]),
    ...["-c", "--conc", "--concurrent", "--no-serial", "-s false"].map((option) => [`${option} c1 c2`, [["c1", "c2"]]]),
  ]), BINARY_ONLY);

e2e("arrays among other words, and arrays that cannot be read", ARRAYS.files, (project) =>
  checkRows(project, [
    ["-s b [c1, c2] a", ["b", "end b", ["c1", "c2"], "a", "end a"]],
    ["-s [ b , [ c1 , c2 ] , ]", ["b", "end b", ["c1", "c2"]]],
    [["-s", "[b,", "~$note one two,", "?missing, /a]"], ["b", "end b", "one two", "a", "end a"]],
    [["-s", "~$note dollar", "~@note at", "~(tty)$note flags"], ["dollar", "at", "flags"]],
    ["[ c1, c2 ]", [["c1", "c2"]]],
    ["c1 c2", [["c1", "c2"]]],
    ["[., b, a]", ["b", "end b", "a", "end a"]],
    ["[[., b, a]]", IN_SERIES],
    ["[]", []],
    ["[a, [b]", [], { code: 1, stderr: 'xrun: Cannot read the array [a, [b]: a "]" is missing.\n' }],
    ["[a]]", [], { code: 1, stderr: 'xrun: Cannot read the array [a]]: it has one "]" too many.\n' }],
    [["~(ttty)$note x"], [], { code: 1, stderr: 'xrun: Unknown shell flag "ttty". Did you mean "tty"?\n' }],
  ]), BINARY_ONLY);

e2e("--cwd, --dir, --npm, --nmbin, --env and --require", {
  ...OPTIONS.files,
  "node_modules/shared-tasks/index.js": 'require("@xarc/run").load({ shared: "note shared" });',
  "more/three.ts": 'export default { three: "note three" as string };',
}, (project) =>
  checkRows(project, [
    ["--cwd other where", ["other other"]],
    ["--no-npm -s ?script where", ["project"]],
    ["-w other where", ["other other"]],
    [["--cwd", project.root, "where"], ["project"], { cwd: "other" }],
    ["--cwd deep where", [], { code: 1, stderr: /Task "where" not found/ }],
    ["--cwd nowhere where", [], { code: 1, stderr: "xrun: The option --cwd names nowhere, which is not a folder.\n" }],
    ["--cwd=deep --dir=../other where", ["other other"]],
    ["-n script", ["pre", "script", "post"]],
    ["--npm=false script", [], { code: 1, stderr: /Task "script" not found/ }],
    ["-b tool", ["tool"], { cwd: "deep/er" }],
    ["--no-nmbin tool", [], { code: 127 }],
    ["--env A=x=y --env=B=2 vars", ["x=y 2"]],
    ["--env A=1 B=2 vars", ["1 2"]],
    ["--env A vars", [], { code: 1, stderr: 'xrun: The option --env takes NAME=value, not "A".\n' }],
    ["--require shared-tasks -r ./more/three -r more/one.js -s shared three one", ["shared", "three", "one"]],
    ["-r ./one.js one", ["one"], { cwd: "more" }],
    ["-r ./one one", ["one"], { cwd: "more" }],
    ["-r ./absent script", [], { code: 1, stderr: /^xrun: Cannot find the module ".*[\\/]absent"/ }],
    ["--serail where", [], { code: 1, stderr: 'xrun: Unknown option --serail. Did you mean "--serial"?\n' }],
  ]), BINARY_ONLY);

e2e(
  "--list, --full, --ns and --options",
  project(
    `xrun.load({ a: { desc: "The first", task: "note a" }, ".hidden": "note" }).load("ns", { b: "note b" });`,
    scripts({ script: "note script" }),
  ),
  async (project) => {
    await checkRows(project, [
      ["--list", [], { lines: ["a", "script", "b"], stderr: "" }],
      ["-l ns,npm", [], { lines: ["b", "script"] }],
      ["-l -f", [], { lines: ["/a", "npm/script", "ns/b"] }],
      ["-ffl", [], { lines: ["/a", "/npm/script", "/ns/b"] }],
      ["--list nz", [], { code: 1, stderr: /There is no namespace "nz"/ }],
      ["-m", [], { lines: ["/", "npm", "ns"] }],
      ["", [], {
        lines: ["/", "  a       The first", "", "npm", "  script  note script", "", "ns", "  b       note b"],
      }],
    ]);
    const { lines } = await project.run("--options");
    const spellings = "--cwd -w --dir -d --npm -n --nmbin -b --list -l --full -f --ns -m --soe -e --quiet -q " +
      "--serial -s -x --concurrent -c --env --require -r";
    assert.deepEqual(spellings.split(" ").filter((each) => !lines.includes(each)), []);
  },
  BINARY_ONLY,
);

e2e(
  "--quiet, also as qrun and through the environment",
  scripts({ a: "echo a $XRUN_QUIET $XRUN_ID" }),
  async (project) => {
    assert.equal((await project.run("a")).stderr, "$ echo a $XRUN_QUIET $XRUN_ID\n");
    const runs = [["-q a"], ["a", { as: "qrun" }], ["a", { env: { XRUN_QUIET: "1" } }]];
    for (const [args, options] of runs) {
      const { stdout, stderr } = await project.run(args, options);
      assert.deepEqual({ stdout, stderr }, { stdout: "a 1 1\n", stderr: "" });
    }
  },
  BINARY_ONLY,
);

for (const key of ["@xarc/run", "xrun", "xclap"]) {
  e2e(`tasks and options under package.json's "${key}"`, {
    ...TRACERS,
    ...scripts({ script: "note script" }, {
      [key]: {
        serial: true,
        npm: false,
        soe: "no",
        env: ["A=package"],
        tasks: {
          a: "note $A",
          fails: "exit 3",
          c1: "meet c1 c2",
          c2: "meet c2 c1",
          all: { dep: ["a"], task: [["c1", "c2"]] },
        },
      },
    }),
  }, (project) =>
    checkRows(project, [
      ["fails ?script pkg/all", ["package", ["c1", "c2"]], { code: 3 }],
      ["--npm --soe=full --env A=line a script fails a", ["line", "script"], { code: 3 }],
      ["-c c1 c2", [["c1", "c2"]]],
    ]), BINARY_ONLY);
}
