// `||`, `;`, `cd` and the helpers that only start another program.
import path from "node:path";
import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { endless, makeGates, pidOf } from "../support/peers.js";
import { WINDOWS, WINE } from "../support/runtimes.js";
import { assertRan, BINARY_ONLY, eachRow, trace, TRACERS } from "../support/trace.js";
import { decoyPath } from "./compare.js";

/** On Windows, such text runs in place only where it is meant for the portable shell. */
const AS_SH = { ...BINARY_ONLY, windows: "portable" };
const OPERATORS = ["&&", "||", ";"];
const numbered = (texts) => Object.fromEntries(texts.map((text, index) => [`case:${index}`, text]));

/** Every way to join three commands, each of which passes or fails. Wine is slow, and gets a sample. */
const CHAINS = OPERATORS.flatMap((one) =>
  OPERATORS.flatMap((other) =>
    [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => {
      const [a, b, c] = [0, 1, 2].map((place) => `npm run ${bits >> place & 1 ? "fail" : "pass"} ${place}`);
      return `${a} ${one} ${b} ${other} ${c}`;
    })
  )
).filter((_, index) => !WINE || index % 11 === 0);
const WITH_CD = [
  "cd sub && npm run pass && cd .. && npm run pass",
  "cd sub; npm run fail; npm run pass",
  "cd absent; npm run pass",
  // The portable shell has another exit code for this.
  ...WINDOWS ? [] : ["cd absent && npm run pass"],
  "cd sub || npm run fail; npm run pass",
  "npm run fail; cd 'sub' && npm run pass || exit 9",
  "mkdir -p made && cp package.json made && cd made && npm run pass",
  "npm run fail || exit 9",
];

/** Outside xrun, this npm does what the two scripts do. */
const STEP = '#!/bin/sh\necho "$1 $2 $(basename "$(pwd)")" >> "$TRACE"; [ "$1" = pass ] || exit 3\n';
const OWN = { pass: "step pass", fail: "step fail" };

e2e("lists run in place as they do in sh", {
  ...TRACERS,
  "../tracers/step": STEP,
  "../outside/npm": '#!/bin/sh\nshift; exec step "$@"\n',
  ...scripts({ ...OWN, ...numbered([...CHAINS, ...WITH_CD]) }),
  "sub/package.json": { scripts: OWN },
}, async (project) => {
  const texts = [...CHAINS, ...WITH_CD];
  const env = { PATH: `${project.path("../outside")}${path.delimiter}${project.env.PATH}` };
  const lines = texts.map((text, index) => `(${text}) 2> /dev/null; echo "case:${index} $?" >> ends`);
  const real = await trace(project, ["-c", lines.join("\n")], { program: ["sh"], env });
  const own = await trace(project, "--output json --soe no -s case:*", { env });
  assert.deepEqual(own.ran, real.ran);

  const ends = own.lines.map((line) => JSON.parse(line)).filter(({ type, kind }) => type === "end" && kind === "task");
  const cases = ends.filter(({ name }) => name.startsWith("case:"));
  assert.deepEqual(cases.map(({ name, exitCode = 0 }) => `${name} ${exitCode}`), project.lines("ends"));
  assert.ok(ends.length - cases.length >= real.ran.length - 1, "Only the call after the failed cd may start npm.");
}, AS_SH);

const SWALLOWING = scripts({
  tolerant: "npm run bad || npm run good; run-s bad; npm run absent || true",
  bad: "exit 4",
  good: "note good",
});

e2e("a failure that a script goes on from is not shown as one, and its steps are in the plan", {
  ...TRACERS,
  ...SWALLOWING,
}, async (project) => {
  const env = { PATH: decoyPath(project, ["npm"]) };
  const plain = await trace(project, "tolerant", { env });
  assertRan(plain, ["good", "real npm run absent"]);
  assert.equal(plain.stderr.replace(/^\$ .*\n/gm, ""), 'ERROR: "bad" exited with 4.\n');
  const events = (await trace(project, "--output json tolerant", { env })).lines.map((line) => JSON.parse(line));
  assert.deepEqual(new Set(events.flatMap(({ status }) => status ?? [])), new Set(["ok"]));
  assert.match((await project.run("--dry-run tolerant")).stdout, /exit 4.*note good.*exit 4/s);
}, AS_SH);

e2e("a script that is stopped does not go on to what follows || or ;", {
  ...TRACERS,
  ...scripts({ go: "npm run waits || note or; note after", waits: endless("up"), ends: "cat up" }),
}, async (project) => {
  makeGates(project, "up");
  assertRan(await trace(project, "--race go ends"), []);
}, BINARY_ONLY);

e2e("the portable shell stops with its commands, and starts no further one", {
  ...TRACERS,
  ...scripts({ go: "./waits $PWD; note after", ends: "cat up" }),
  waits: `#!/bin/sh\n${endless("up")}\n`,
}, async (project) => {
  makeGates(project, "up");
  assertRan(await trace(project, "--script-shell portable --race go ends"), []);
  assert.equal(isAlive(pidOf(project, "up")), false);
});

const PROJECTS = {
  pnpm: "pnpm@12.30.1",
  yarn1: "yarn@1.22.22",
  yarn4: "yarn@4.18.1",
  bun: "bun@1.4.4",
  npm: "npm@11.0.0",
};
const OWN_COMMANDS = ["install", "pack", "version", "link", "build", "test", "check", "deploy"];

/** The project, a script, and what it logs. */
const CALLS = [
  ["npm", "cross-env X=1 cross-env Y='a b' npm run show -- z", ["show 1 a b z"]],
  // Only sh passes these on as they are.
  ...WINDOWS ? [] : [
    ["npm", "cross-env X=1 Y='a b' note-args $X", ["real cross-env X=1 Y=a b note-args"]],
    ["npm", "cross-env X='$HOME' note", ["real cross-env X=$HOME note"]],
  ],
  ["npm", "node --run show -- 'a b'", ["by Node show a b"]],
  ["npm", "npx absent", ["real npx absent"]],
  ["npm", "pnpm show; yarn show", ["real pnpm show", "real yarn show"]],
  ["pnpm", "pnpm install; pnpm pack; pnpm deploy; pnpm run pack", [
    "real pnpm install",
    "real pnpm pack",
    "real pnpm deploy",
    "pack",
  ]],
  ["pnpm", "pnpm --unheard-of show; pnpm run absent", ["real pnpm --unheard-of show", "real pnpm run absent"]],
  ["pnpm", "run-s show", ["show"]],
  ["yarn1", "yarn; yarn check; yarn version; yarn run check", [
    "real yarn ",
    "real yarn check",
    "real yarn version",
    "check",
  ]],
  ["yarn4", "yarn link; yarn pack; yarn check", ["real yarn link", "real yarn pack", "check"]],
  ["yarn4", "run-s show", ["show"]],
  ["bun", "bun test; bun build; bun run test; bun show.ts", [
    "real bun test",
    "real bun build",
    "test",
    "real bun show.ts",
  ]],
];

e2e("helpers run in place, and a manager's own command is never taken for a script", TRACERS, async (project) => {
  const env = { PATH: decoyPath(project, ["npm", "npx", "pnpm", "yarn", "bun", "cross-env"]), TMPDIR: project.scratch };
  const named = Object.fromEntries(OWN_COMMANDS.map((name) => [name, `note ${name}`]));
  await eachRow(CALLS, async (manager, go, ran) => {
    const show = manager === "npm" ? "note ${NODE_RUN_SCRIPT_NAME:+by Node} show $X $Y" : "note show";
    project.write(scripts({ ...named, go, show, "show.ts": "note never" }, { packageManager: PROJECTS[manager] }));
    assertRan(await trace(project, "go", { env }), ran, 0, go);
  });
}, AS_SH);

e2e("npm, called under Yarn, names the real Node and not Yarn's wrapper", {
  ...scripts({ go: "npm run show", show: "echo $NODE" }, { packageManager: PROJECTS.yarn4 }),
}, async (project) => {
  const node = await project.exec(["node", "-p", "process.execPath"]);
  assert.deepEqual((await project.run("go", { env: { TMPDIR: project.scratch } })).lines, node.lines);
}, BINARY_ONLY);
