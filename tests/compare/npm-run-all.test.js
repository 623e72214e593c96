// run-s, run-p and npm-run-all beside npm-run-all2: the same status, and the same text on both streams.
import { scripts } from "../support/e2e.js";
import { endless, openGate, samePeerTest, SAY } from "../support/peers.js";

const NAMES = "z b:2 b:1 b:1:x b b:fix c:1 a/b lint_js lint_css .dot n:1 n:2 n:3".split(" ");
const SELECTING = {
  ...scripts(Object.fromEntries(NAMES.map((name) => [name, "./say"]))),
  say: SAY,
  // Where only the choice of scripts and arguments matters, this spares the real tool a start of npm for each.
  "quick-npm": '#!/bin/sh\nexport npm_lifecycle_event="$2"; shift 2; [ "$1" = -- ] && shift; exec ./say "$@"\n',
};

for (
  const line of [
    "run-s b:* z b:** *:1 lint_* *",
    "run-s **",
    "run-s {z,b} c:{x,1} b:? b:!(fix) ?:[12]",
    "run-s z z b:* b:1 b:** b:* a/b",
    "run-s 'b:* -- x' 'b:1 -- x' 'b:1 -- y' b:1",
    ["run-s", `z -- "two words" 'single quoted' "" --flag=1 a\\ b "it's" *.js`, "  b  "],
    ["run-s", "z -- {1} {2} {3} {9}", "b -- {@}", "c:1 -- {*}", "--", "two words", "", `'"$x\\`, "--flag=a"],
    "run-s 'c:1 -- {%}' 'z -- {@} {1:-one} {1} {2:=two} {2}' 'b -- {2} {2:-other} x{1:-a b}y'",
    "run-s 'z -- {1:-unused} {@}' b:{2} -- given fix",
    "run-s 'z -- {%} {1}' -- a 'b c'",
    "npm-run-all z -s b -p c:1 --sequential z --parallel b --serial z -p",
    "npm-run-all -p --max-parallel 1 n:* -s b:1 b:* -n",
    "npm-run-all --print-label z b:1:x 'b -- arg' -s lint_* --no-color",
    "run-p --print-name -l --color --max-parallel 1 --aggregate-output z 'b -- x y'",
  ]
) samePeerTest(SELECTING, line, 0, { realEnv: { npm_execpath: "./quick-npm" } });

for (
  const line of [
    "run-s z missing:*",
    "npm-run-all z -p absent",
    "run-s --unheard-of z",
    "run-s -p z",
    "run-s -r z",
    "npm-run-all --aggregate-output z",
    "run-s --max-parallel 2 z",
    "run-p --max-parallel 0 z",
    "run-s 'z {!1}'",
  ]
) samePeerTest(SELECTING, line, 1, { realEnv: { npm_execpath: "./quick-npm" } });

const RUNNING = {
  ...scripts({
    ok: "./say",
    prehooked: "./say",
    hooked: "./say",
    posthooked: "./say",
    bad: "echo out; echo err >&2; exit 3",
    presetting: "./say",
    setting: "echo $npm_config_my_port $npm_config_loglevel $npm_package_config_port",
    endless: endless("up"),
    wins: "cat up; echo won",
    loses: "cat up; exit 4",
    slow: "echo slow 1; : > half; cat rest; echo slow 2",
    quick: "cat half; echo quick",
  }, { config: { port: 80 } }),
  say: SAY,
  "other.js": "console.log(process.argv.slice(2))",
  "yarn.js": "console.log(process.argv.slice(2))",
};
const same = (...args) => samePeerTest(RUNNING, ...args);

same("run-s 'hooked -- x' bad ok", 1);
same("run-s -cl bad ok", 1);
same("npm-run-all --continue-on-error bad -s ok", 1);
same("run-s bad", 1, { env: { npm_config_loglevel: "silent" } });
same("run-s -s --my-port=81 --ignore-scripts=true setting", 0);
same("run-s --npm-path ./other.js --silent --fixture:port 1 --loglevel=warn --a_B=c 'ok -- x'", 0);
same("run-s --a=b ok", 0, { env: { npm_execpath: "./yarn.js", npm_config_user_agent: "yarn/1.22.0" } });

// The real tool signals only npm, which leaves the script's shell to die of it.
same("run-p --race endless wins", 0, { gates: ["up"] });
same("run-p endless loses", 1, { gates: ["up"] });
same("run-p --aggregate-output slow quick", 0, {
  gates: ["half", "rest"],
  drive: (running, project) => running.waitFor(/^quick$/m).then(() => openGate(project, "rest")),
});
