// Exit codes, variables, quoting and messages on Windows, through cmd.exe itself.
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { WINDOWS, WINE } from "../support/runtimes.js";
import { fails, prints } from "../support/tasks.js";

const ON_WINDOWS = { windows: true, ignore: !WINDOWS };

const SHOW = {
  "node_modules/show/cli.js": "console.log(JSON.stringify(process.argv.slice(2)));",
  "node_modules/.bin/show.cmd": '@node "%~dp0\\..\\show\\cli.js" %*\r\n',
};

e2e("an exit code keeps all of its bits", {
  ...scripts({ wide: "node -e process.exitCode=256", crash: "cmd /c exit -1073741568" }),
  "xrun-tasks.js": `exports.child = () => require("node:child_process").spawn("cmd", ["/c", "exit 512"]);`,
}, async (project) => {
  await fails(project, "wide", 256, "exited with code 256");
  await fails(project, "--script-shell portable wide", 256, "exited with code 256");
  await fails(project, "child", 512, "code 512");
  assert.equal((await project.run("crash")).code >>> 0, 0xC0000100);
}, ON_WINDOWS);

e2e("variables answer to any letter case", {
  ...scripts({ show: "node -p process.env.Mixed" }),
  "xrun-tasks.js": `
    exports.read = {
      env: { MIXED: "task" },
      task: async ({ env, run }) => {
        console.log(env.PATH === env.path && env.PATH === process.env.pAtH && "PATH" in env && env.PATH.length > 0);
        console.log(env.mixed, process.env.mixed, Object.keys(env).filter((name) => /^(mixed|path)$/i.test(name)).length);
        await run("show");
      },
    };`,
}, async (project) => {
  const env = { PATH: undefined, Path: project.env.PATH, mixed: "outer" };
  await prints(project, "read", ["true", "task task 2", "task"], { env });
}, ON_WINDOWS);

e2e("each value in a template is quoted for the program that gets it", {
  ...SHOW,
  "package.json": {},
  "a folder/.keep": "",
  "xrun-tasks.js": `
    const value = 'a "b" & echo injected ^ (c)';
    exports.quoted = async ({ $ }) => {
      await $\`cd \${"a folder"} && show \${value}\`;
      await $\`show \${"first"} && node node_modules/show/cli.js \${value}\`;
    };`,
}, async (project) => {
  const shown = JSON.stringify(['a "b" & echo injected ^ (c)']);
  await prints(project, "quoted", [shown, '["first"]', shown]);
}, ON_WINDOWS);

e2e("a deno.json task runs where Deno is one of npm's shims", {
  "deno.json": { tasks: { hello: "echo $A 100%" } },
  "node_modules/deno/bin.cjs": SHOW["node_modules/show/cli.js"],
  "node_modules/.bin/deno.cmd": '@ECHO off\r\nendLocal & goto #_undefined_# 2>NUL || title %COMSPEC% & "%_prog%"  ' +
    '"%dp0%\\..\\deno\\bin.cjs" %*\r\n',
}, async (project) => {
  await prints(project, ["hello", "--", "two\nlines"], ['["task","--quiet","--eval","echo $A 100%","two\\nlines"]']);
  // A batch file of any other kind goes through cmd.exe.
  project.write({
    "deno.json": { tasks: { hello: 'echo "a & b" $A' } },
    "node_modules/.bin/deno.cmd": "@node node_modules\\deno\\bin.cjs %*\r\n",
  });
  await prints(project, "hello", [JSON.stringify(["task", "--quiet", "--eval", 'echo "a & b" $A'])]);
}, ON_WINDOWS);

e2e("an error in an imported TypeScript file shows the user's frames", {
  "xrun-tasks.ts": 'import { fail } from "./lib/fail.ts";\nexport const broken = () => fail("badly");\n',
  "lib/fail.ts": "export function fail(how: string): never {\n  throw new Error(how);\n}\n",
}, async (project) => {
  await fails(project, "broken", 1, /lib[\\/]fail\.ts:2/);
}, ON_WINDOWS);

e2e("a glob's exclusion holds in any letter case", {
  "xrun-tasks.js": 'exports.clean = require("xrun").del("dc/*", "!DC/a.txt");',
  "dc/a.txt": "",
  "dc/b.txt": "",
}, async (project) => {
  await prints(project, "clean", []);
  assert.deepEqual([project.exists("dc/a.txt"), project.exists("dc/b.txt")], [true, false]);
}, ON_WINDOWS);

e2e("del refuses the project's folder and all outside it, however the path is spelled", {
  "xrun-tasks.js": `const { del } = require("xrun");
    const own = [__dirname.toUpperCase(), __dirname.toLowerCase(), "..\\\\PROJECT", "src\\\\..", "\\\\\\\\?\\\\" + __dirname];
    const outside = ["..\\\\outside", "..\\\\outside\\\\*", __dirname + "-2", (__dirname + "-2").slice("C:".length)];
    [...own, ...outside].forEach((path, index) => exports["t" + index] = del("src", path));`,
  "src/file": "",
  "../outside/file": "",
  "../project-2/file": "",
}, async (project) => {
  for (let index = 0; index < 9; index++) await fails(project, `t${index}`, 1, "del refuses");
  assert.ok(["src/file", "../outside/file", "../project-2/file"].every((file) => project.exists(file)));
}, ON_WINDOWS);

e2e("the portable shell joins programs by pipes, and a writer ends with its reader", {
  ...SHOW,
  ...scripts({
    three: "show a | node copy.cjs | node copy.cjs",
    large: "node flood.cjs 50000 | node copy.cjs > out",
    early: "node flood.cjs Infinity | node -p 1",
    absent: "node flood.cjs Infinity | no-such-program",
  }),
  "copy.cjs": "process.stdin.pipe(process.stdout);",
  "flood.cjs": `try {
    for (let i = 0; i < Number(process.argv[2]); i += 100) require("node:fs").writeSync(1, "123456789\\n".repeat(100));
  } catch {}`,
}, async (project) => {
  await prints(project, "--script-shell portable --serial three large early", ['["a"]', "1"]);
  assert.equal(project.read("out").length, 500_000);
  assert.notEqual((await project.run("--script-shell portable absent")).code, 0);
}, ON_WINDOWS);

e2e("a task file that must be rewritten loads from the drive Z: too", {
  "xrun-tasks.ts": 'import { word } from "./word.ts";\nmodule.exports = { say: () => console.log(word) };',
  "word.ts": 'export const word = "said";',
}, async (project) => {
  // Wine's Z: holds the whole machine.
  const cwd = path.join(`Z:${process.env.WINEPREFIX}`, "drive_c", project.root.slice("C:".length));
  await prints(project, "say", ["said"], { cwd });
}, { ...ON_WINDOWS, ignore: !WINE });

e2e("text for sh fails under cmd.exe with a hint, and runs in the portable shell", {
  ...SHOW,
  ...scripts({
    assigns: "A=1 node -p process.env.A",
    posix: "A=1 node -p process.env.A && show 'a b' $(echo c)",
    plain: "node -e process.exitCode=3",
  }),
  "xrun-tasks.js": `exports.own = ["~$A=2 node -p process.env.A", async ({ $ }) => void await $\`show \${"it's"}\`];`,
}, async (project) => {
  const { code, stderr } = await project.run("assigns");
  assert.notEqual(code, 0);
  assert.match(stderr, /cmd\.exe.* NAME=value .*--script-shell portable/);
  assert.doesNotMatch((await project.run("plain")).stderr, /portable/);
  await prints(project, "--script-shell portable --serial posix own", ["1", '["a b","c"]', "2", `["it's"]`]);
}, ON_WINDOWS);
