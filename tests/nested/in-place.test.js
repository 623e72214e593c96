// What runs in place, what goes to the real thing, and how each is shown.
import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates, pidOf, SAY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";

/** Runners that only say that they were started. */
const DECOYS = Object.fromEntries(
  ["npm", "run-s", "run-p", "npm-run-all", "concurrently", "conc", "xrun", "yarn"].map((name) => [
    `node_modules/.bin/${name}`,
    `#!/bin/sh\necho real ${name} "$@"\n`,
  ]),
);
const withDecoys = (entries, more) => ({ ...scripts(entries, more), ...DECOYS, say: SAY });

/** Text with quotes, `;` or variables runs in place on Windows only where it is meant for the portable shell. */
const AS_SH = { ...BINARY_ONLY, windows: "portable" };

const LEAVES = ["lint:a", "lint:b", "prebuild", "build:a", "build:b", "test:a", "test:b", "size"];
e2e("only the leaves start, as children of xrun itself", {
  ...withDecoys({
    ci: "run-s lint build test && npm run size",
    lint: "run-p lint:*",
    build: "npm-run-all -s build:a -p more",
    more: "xrun build:b",
    test: 'concurrently "npm:test:*"',
    ...Object.fromEntries(LEAVES.map((name) => [name, "./leaf"])),
  }),
  leaf: "#!/bin/sh\necho $npm_lifecycle_event $PPID >> log\n",
}, async (project) => {
  const running = project.start("ci");
  const { code, lines, stderr } = await running.ended();
  assert.equal(code, 0, stderr);
  assert.deepEqual(lines.sort(), ["[a] npm run test:a exited with code 0", "[b] npm run test:b exited with code 0"]);
  const log = project.lines("log");
  const ordered = [...log.slice(0, 2).sort(), ...log.slice(2, 5), ...log.slice(5, 7).sort(), ...log.slice(7)];
  assert.deepEqual(ordered, LEAVES.map((name) => `${name} ${running.pid}`));
});

const DOUBTFUL = {
  "npm run a --flag": "real npm run a --flag",
  "npm run a -w other": "real npm run a -w other",
  "npm --prefix sub test": "real npm --prefix sub test",
  "npm run -s false a": "real npm run -s false a",
  "npm_config_workspaces=true npm run a": "real npm run a",
  "npm ci": "real npm ci",
  "npm run": "real npm run",
  "npm run a | cat": "real npm run a",
  "npm run a > out && cat out": "real npm run a",
  "true || cd sub; npm run a": "real npm run a",
  "export X=1 && npm run a": "real npm run a",
  "npm run $npm_package_name": "real npm run fixture",
  "npm run a # why": "real npm run a",
  "yarn run a": "real yarn run a",
  "run-s --unheard-of a": "real run-s --unheard-of a",
  "run-p --help": "real run-p --help",
  "run-s 'a --flag'": "real npm run a --flag",
  "concurrently --unheard-of a": "real concurrently --unheard-of a",
  "xrun [x,y] a": "real xrun x a",
  ...!WINDOWS && { "xrun [[x,y]] a": "real xrun x] a" },
  ...!WINDOWS && { "run-p file:*": "real run-p file:1" },
  "npm run a -- sub/*.js": "real npm run a -- sub/x.js",
};
e2e("a doubtful script goes to the real thing", {
  ...withDecoys({ a: "./say", ...Object.fromEntries(Object.keys(DOUBTFUL).map((text, i) => [`case:${i}`, text])) }),
  ...!WINDOWS && { "file:1": "" },
  "x": "",
  "x]": "",
  "sub/x.js": "",
}, async (project) => {
  assert.deepEqual((await project.run("-s case:*")).lines, Object.values(DOUBTFUL));
}, AS_SH);

e2e("an unquoted pattern is plain until a step makes a file that matches it", {
  ...withDecoys({ go: "run-s b:* && npm run b:1 -- *.none && touch b:file && run-s b:*", "b:1": "./say" }),
}, async (project) => {
  assert.deepEqual((await project.run("go")).lines, ["b:1", "b:1 <*.none>", "real run-s b:file"]);
}, BINARY_ONLY);

e2e("--no-inline, a script shell and another package manager each get real runners", {
  ...withDecoys({
    go: "npm run a && run-s a && conc a && xrun a",
    series: "run-s a && npm run b",
    b: "run-s a",
    a: "./say",
  }),
}, async (project) => {
  const real = ["real npm run a", "real run-s a", "real conc a", "real xrun a"];
  assert.deepEqual((await project.run("--no-inline go")).lines, real);
  assert.deepEqual((await project.run(`--script-shell ${WINDOWS ? "sh" : "/bin/sh"} go`)).lines, real);
  const env = { npm_execpath: project.path("node_modules/.bin/yarn") };
  assert.deepEqual((await project.run("series", { env })).lines, ["real yarn run a", "a"]);
}, BINARY_ONLY);

e2e("a package.json that a step rewrote is read again", {
  ...withDecoys({
    go: "npm run a && run-s rewrite a && run-s b:* && conc -r npm:b:* && xrun b:new",
    rewrite: "cp next.json package.json",
    a: "echo old $npm_package_version",
  }),
  "next.json": { version: "2.0.0", scripts: { prea: "./say", a: "echo new $npm_package_version", "b:new": "./say" } },
}, async (project) => {
  assert.deepEqual((await project.run("go")).lines, ["old 1.0.0", "prea", "new 2.0.0", "b:new", "b:new", "b:new"]);
}, BINARY_ONLY);

e2e("a nested runner keeps its format, unless --output takes over", {
  ...withDecoys({ outer: "conc -n c 'run-s -l a'", a: "./say", quiet: "true" }),
}, async (project) => {
  const own = ["[c] [a] a", "[c] run-s -l a exited with code 0"];
  assert.deepEqual((await project.run("outer")).lines, own);
  assert.deepEqual((await project.run("outer quiet")).lines, own.map((line) => `[outer] ${line}`));
  assert.deepEqual((await project.run("--output prefix outer")).lines, ["[a] a"]);
  assert.deepEqual((await project.run("--output group outer")).lines, ["[a] a"]);
}, AS_SH);

e2e("a failure inside stops what the real runner would have, and no more", {
  ...withDecoys({
    tolerant: "conc -r -m 1 -s last 'run-p waits fails' 'npm run a' && run-s -c bad a && echo never",
    waits: "./waits",
    fails: "cat up; exit 5",
    bad: "exit 6",
    a: "./say",
  }),
  waits: `#!/bin/sh\n${endless("up")}\n`,
}, async (project) => {
  makeGates(project, "up");
  const { code, lines, stderr } = await project.run("tolerant");
  assert.deepEqual([code, lines, isAlive(pidOf(project, "up"))], [1, ["a", "a"], false]);
  assert.deepEqual(stderr.match(/^ERROR.*/gm), ['ERROR: "fails" exited with 5.', 'ERROR: "bad" exited with 6.']);
}, AS_SH);

e2e("a leaf gets the signal that the outer runner stops with, once", {
  ...withDecoys({
    outer: "conc -r 'run-s trap'",
    trap: "trap 'echo INT' INT; trap 'echo TERM' TERM; sleep 1000 & : > up; wait; kill -9 $!",
    ends: "cat up",
  }),
}, async (project) => {
  makeGates(project, "up");
  const { code, lines } = await project.run("--race --kill-signal SIGINT outer ends");
  assert.deepEqual([code, lines], [0, ["[outer] INT"]]);
}, BINARY_ONLY);

e2e("--jobs counts a script as one, whatever it runs in place", {
  ...withDecoys({ pair: "run-p give take", give: "echo met > gate", take: "cat gate", a: "./say" }),
}, async (project) => {
  makeGates(project, "gate");
  assert.deepEqual((await project.run("--jobs 1 pair a")).lines, ["[pair] met", "[a] a"]);
}, BINARY_ONLY);
