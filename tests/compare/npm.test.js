// The same scripts under the real npm and under xrun.
import fs from "node:fs";
import { assert, e2e, scripts } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { assertRan, BINARY_ONLY, eachRow, trace, TRACERS } from "../support/trace.js";

const NPM = { program: ["npm"] };
const WORDS = ["a b", "", "it's", '"q"', "$HOME", "*", "--", "--flag=x", "\\", "é\t;", "~", "#"];

e2e("npm run and xrun run the same", {
  ...TRACERS,
  ...scripts({
    preargs: "note-args $npm_lifecycle_event",
    args: "note first && note-args own",
    postargs: "note-args $npm_lifecycle_event",
    prepreargs: "note never",
    prefails: "note pre",
    fails: "exit 42",
    postfails: "note never",
    preblocked: "exit 5",
    blocked: "note never",
    prealone: "note pre of an absent script",
    preshell: "note never",
    shell: "note ${BASH_VERSION:+bash}",
    preenv: "note preenv",
    stop: "note stop",
    prestart: "note prestart",
  }),
  "server.js": 'require("fs").appendFileSync(process.env.TRACE, "server\\n");',
}, (project) =>
  eachRow([
    [["args", "--", ...WORDS], [
      "<preargs>",
      "first",
      ["own", ...WORDS].map((word) => `<${word}>`).join(""),
      "<postargs>",
    ]],
    [["fails"], ["pre"], 42],
    [["blocked"], [], 5],
    [["--if-present", "alone"], []],
    ...WINDOWS ? [] : [[["--ignore-scripts", "--script-shell=bash", "shell"], ["bash"]]],
    [["restart"], ["stop", "prestart", "server"]],
  ], async (args, ran, code) => {
    assertRan(await trace(project, ["run", ...args], NPM), ran, code, `npm run ${args}`);
    assertRan(await trace(project, args), ran, code, `xrun ${args}`);
  }), BINARY_ONLY);

/** npm's defaults that no script depends on, what names the runner, and what the shell or xrun keeps for itself. */
const NOT_COMPARED = /^(COLOR|EDITOR|npm_config_(init_module|noproxy|allow_scripts|user_agent)|XRUN_\w+|_|SHLVL)=/;

e2e("a script gets the variables that npm gives it", {
  "package.json": { workspaces: ["member"] },
  ".npmrc": [
    "; a comment",
    "save-exact=true",
    'init-author-name = "A ${WHO}" ',
    "node-options=--no-warnings # why",
    "//127.0.0.1/:_authToken=secret",
    "@scope:registry=http://127.0.0.1:9/",
  ].join("\n"),
  "../.npmrc": "tag=next\nsave-exact=false\nmessage=from the user\n",
  "member/package.json": {
    name: "@scope/member",
    version: "1.2.3",
    description: "Not exported",
    bin: "./cli.js",
    engines: { node: ">=20" },
    config: { port: 8080, nested: { on: true, off: false, nothing: null }, list: ["a", "b"] },
    scripts: { preenv: WINDOWS ? "set npm_lifecycle" : "printenv npm_lifecycle_event npm_lifecycle_script" },
  },
  "member/src/.keep": "",
}, async (project) => {
  const options = { cwd: "member/src", env: { WHO: "Name", npm_config_tag: "given", npm_config_loglevel: "silent" } };
  const [real, own] = await Promise.all([project.exec(["npm", "run", "env"], options), project.run("env", options)]);
  const compared = ({ lines }) => lines.filter((line) => !NOT_COMPARED.test(line)).sort();
  assert.deepEqual(compared(own), compared(real));
  assert.ok(own.lines.includes("npm_package_config_nested_on=true"), own.stderr);
  assert.match(own.stdout, /^npm_config_user_agent=npm\/\d+\.\d+\.\d+ /m);
}, { ...BINARY_ONLY, windows: true });

e2e("npm_command has the name that the user's npm has for the command", {
  "package.json": { scripts: { show: "echo $npm_command" } },
  "../npm/bin/npm-cli.js": "",
  "../bin/.keep": "",
}, async (project) => {
  fs.chmodSync(project.path("../npm/bin/npm-cli.js"), 0o755);
  fs.symlinkSync("../npm/bin/npm-cli.js", project.path("../bin/npm"));
  const env = { PATH: `${project.path("../bin")}:${project.env.PATH}` };
  for (const [version, name] of [["10.9.0", "run-script"], ["11.3.0", "run-script"], ["11.4.0", "run"]]) {
    project.write({ "../npm/package.json": { version } });
    assert.deepEqual((await project.run("show", { env })).lines, [name], version);
  }
}, BINARY_ONLY);
