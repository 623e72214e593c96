// xrun beside npm-run-all2 9 and concurrently 10, in projects that have those installed.
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, samePeerTest, SAY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";
import { installedTools } from "../support/tools.js";

const modules = () => installedTools("stand-ins");
const installed = (name, version, folder = name) => ({ [`node_modules/${folder}/package.json`]: { name, version } });
const SCRIPTS = {
  ...scripts({ a: "./say", b: "./say", open: "printf abc", broken: "printf abc; exit 2" }),
  say: SAY,
  // Spares the real tool a start of npm for each script.
  "quick-npm": '#!/bin/sh\nexport npm_lifecycle_event="$2"; exec ./say\n',
  shell: '#!/bin/sh\necho "shell got $*"\n',
};
const NEWER = { ...SCRIPTS, ...installed("npm-run-all2", "9.1.0"), ...installed("concurrently", "10.1.0") };
const OLDER = { ...SCRIPTS, ...installed("npm-run-all2", "8.0.4"), ...installed("concurrently", "9.2.5") };
const same = (line, code, options) => samePeerTest(NEWER, line, code, { modules, ...options });
const QUICK = { realEnv: { npm_execpath: "./quick-npm" } };
const COLOR = { env: { FORCE_COLOR: "3", TERM: "xterm", COLORTERM: "truecolor" } };

same("run-s gen:* a none:** {x,y} z? b", 0, QUICK);
same("run-s a gen:* !absent", 1, QUICK);
same("run-p a b", 1, { ...QUICK, env: { RUN_P_MAX_PARALLEL: "none" } });
same("run-s --color-mode truecolor a", 1, QUICK);
same("run-p --silent -l --aggregate-output broken", 1);

same("concurrently -g -n a,bbb --pad-prefix -p [{color}{name}{/color}]{index} 'echo a' : : : : :", 0, COLOR);
same("concurrently -g -c rgb(1,2,3).bold,bgHex(#0f0),ansi256(7),bg#102030,auto -p {index}{color}! : : : : :", 0, COLOR);
same("concurrently -m 1 -n a,b,c,d --show a,1,2 --hide c --name-separator b 'echo a' 'echo b' 'echo c' 'echo d'", 0);
same("concurrently --teardown end first", 0, { env: { npm_config_script_shell: "./shell" } });

e2e("the rules of the older versions hold beside them, and the newer flags work there too", OLDER, async (project) => {
  const empty = await project.run("gen:* a", { as: "run-s" });
  assert.deepEqual([empty.code, empty.stdout], [1, ""]);
  const limited = await project.run("--silent a", { as: "run-p", env: { RUN_P_MAX_PARALLEL: "none" } });
  assert.deepEqual([limited.code, limited.stdout], [0, "a\n"]);
  const colors = await project.run("-sl --color-mode none a", { as: "run-s", env: { FORCE_COLOR: "1" } });
  assert.equal(colors.stdout, "[a] a\n");

  const env = { npm_config_script_shell: "./shell" };
  const marked = await project.run(["-p", "{color}", "--show", "1", "echo a", "echo b"], { as: "conc", env });
  assert.equal(marked.stdout, "{color} b\n{color} echo b exited with code 0\n");
  // Windows cannot start a script as the shell.
  if (WINDOWS) return;
  assert.equal((await project.run("--shell ./shell -r text", { as: "conc" })).stdout, "shell got -c text\n");
}, BINARY_ONLY);

e2e("a version is found under an alias, from a member's folder, and by a runner in place", {
  ...installed("npm-run-all2", "9.0.0", "npm-run-all"),
  "member/package.json": { scripts: { all: 'run-s "gen:*" last', last: "echo last" } },
}, async (project) => {
  const { code, stdout } = await project.run("-q all", { cwd: "member" });
  assert.deepEqual([code, stdout], [0, "last\n"]);
}, BINARY_ONLY);

e2e("labelled output gets a newline only where more follows", SCRIPTS, async (project) => {
  assert.equal((await project.run("-sl open", { as: "run-s" })).stdout, "[open] abc");
  assert.equal((await project.run("-sl open a", { as: "run-s" })).stdout, "[open] abc\n[a   ] a\n");
  const aggregated = await project.run("-sl --aggregate-output --max-parallel 1 open open", { as: "run-p" });
  assert.equal(aggregated.stdout, "[open] abc\n[open] abc");
  assert.equal((await project.run("-l broken", { as: "run-s" })).stdout, "[broken] abc");
}, BINARY_ONLY);

const HOOKED = {
  prea: "echo hook",
  a: 'echo "${NODE_RUN_SCRIPT_NAME:-npm}"',
  all: "run-s a",
  alone: "mkdir lock && sleep 0.05 && rmdir lock",
};

e2e("-x and nodeRun skip hooks, on a Node with no --run too", scripts(HOOKED), async (project) => {
  const env = { XRUN_OPTIONS: '{"inline":"false"}' };
  assert.deepEqual((await project.run(["-sx", "a one", "a lost -- --two"], { as: "run-s", env })).lines, [
    "a one",
    "a --two",
  ]);
  project.write(scripts(HOOKED, { "npm-run-all2": { nodeRun: true } }));
  assert.deepEqual((await project.run("-q all")).lines, ["a"]);
  project.write(installed("npm-run-all2", "8.0.4"));
  assert.deepEqual((await project.run("-q all")).lines, ["hook", "npm"]);
}, BINARY_ONLY);

e2e("RUN_P_MAX_PARALLEL limits a group", scripts(HOOKED), async (project) => {
  const { code, stderr } = await project.run("alone alone alone", { as: "run-p", env: { RUN_P_MAX_PARALLEL: "1" } });
  assert.equal(code, 0, stderr);
}, BINARY_ONLY);

e2e("labels take more colours beside npm-run-all2 9, and more again by --color-mode", NEWER, async (project) => {
  const many = Array.from({ length: 16 }, (_, index) => `a ${index}`);
  const colorsOf = async (...flags) => {
    const { lines } = await project.run(["-sl", ...flags, ...many], { as: "run-s", env: { FORCE_COLOR: "1" } });
    return new Set(lines.map((line) => line.split("[a")[0])).size;
  };
  assert.deepEqual([await colorsOf(), await colorsOf("--color-mode", "256")], [14, 16]);
}, BINARY_ONLY);

e2e("concurrently 10 in a script takes the script-shell of .npmrc", {
  ...NEWER,
  ...scripts({ dev: "concurrently -r 'echo ${BASH_VERSION:+bash}'" }),
  ".npmrc": "script-shell=/bin/bash\n",
}, async (project) => {
  project.install("concurrently");
  assert.deepEqual((await project.run("-q dev")).lines, ["bash"]);
}, BINARY_ONLY);
