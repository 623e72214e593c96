// A member's task file has a process of its own, and behaves as it does in xrun's.
import { assert, e2e } from "../support/e2e.js";
import { inBothPlaces, PLACES, workspaceWith } from "../support/functions.js";
import { startInPty } from "../support/pty.js";
import { fails, ONE_RUNTIME, prints, succeeds } from "../support/tasks.js";

const CONTEXT = workspaceWith(({ asyncRun, configure, env, load, namespace, serial }) => {
  const { execSync } = require("node:child_process");
  const { basename } = require("node:path");
  class Mistake extends Error {}
  class Size {
    double = () => 4;
  }
  const schema = { "~standard": { validate: () => ({ value: { size: new Size() } }) } };
  let calls = 0;
  process.env.LOADED = basename(process.cwd());
  configure({ taskDir: "chores", before: () => console.log("before") });
  return {
    all: serial("order", "caught", "variables", "typed", "needy", "ns/outer", "say/hi", "late", "moved"),
    async order({ $, exec }) {
      for (let index = 0; index < 3; index++) {
        console.log(`log ${index}`);
        execSync(`echo child ${index}`, { stdio: "inherit" });
      }
      await exec("echo exec");
      console.log((await $({ quiet: true })`echo ${"a  b"}`).stdout, calls++);
    },
    throws() {
      throw new Mistake("mine");
    },
    async caught({ exec, run }) {
      console.log(await run("throws").catch((error) => error instanceof Mistake));
      console.log(await exec("echo said; exit 3").catch(({ code, stdout }) => `${code} ${stdout}`));
      await asyncRun("~$echo inside");
    },
    async variables({ run }) {
      process.env.SET = "set";
      await run(serial("~$echo $LOADED $SET", env({ STEP: "step" })));
      console.log(process.env.STEP, calls++);
    },
    typed: { schema, task: ({ options }) => console.log(options.size.double()) },
    once: () => console.log("once"),
    needy: { needs: ["once", () => ["once"]], task: "echo needy" },
    ns: namespace({ outer: () => "inner", inner: "echo inner" }, { before: "echo hook" }),
    late() {
      load({ added: () => console.log("added") });
      return "added";
    },
    moved() {
      process.chdir("chores");
      return "~$basename $PWD";
    },
  };
});

const EXPECTED = [
  ...["before", "log 0", "child 0", "log 1", "child 1", "log 2", "child 2", "exec", "a  b 0"],
  ...["true", "said", "3 said", "inside", "a set", "step 1", "4", "once", "needy", "hook", "inner", "hi", "added"],
  "chores",
];

e2e("a member's functions have all that local ones have", {
  ...CONTEXT,
  "packages/a/chores/say.js": 'exports.hi = () => console.log("hi");',
}, async (project) => {
  await inBothPlaces((args) => prints(project, args("all"), EXPECTED));
});

const ENDS = workspaceWith(({ serial }, fs) => {
  const name = require("node:path").basename(process.cwd());
  const onlyIn = (member, act) => () => void (name === member && act());
  if (process.env.BROKEN === name) null.load;
  return {
    throws: () => null.property,
    never: (_done) => {},
    quits: serial(onlyIn("a", () => process.exit(Number(process.env.CODE))), "~$echo went on"),
    timer: (_done) => void setTimeout(() => JSON.parse("{")),
    lateError: () => void setTimeout(() => JSON.parse("{"), 20),
    lateWork: ({ exec }) => void setTimeout(() => exec("echo late"), 20),
    read: () => console.log(fs.readFileSync(0, "utf8")),
    terminal: () => console.log(`terminal ${process.stdout.isTTY} ${process.stdin.isTTY}`),
    broken: { retry: "often", task: "echo" },
    both() {
      console.log("console", name);
      require("node:child_process").execSync(`echo child ${name}`, { stdio: "inherit" });
      process.stdout.write("unfinished");
    },
  };
}, ["a", "b"]);

const member = (line) => [...PLACES.member, ...line.split(" ")];

e2e("a member's errors show the user's line, and a function that cannot end is told of", ENDS, async (project) => {
  await Promise.all([
    fails(project, member("throws"), 1, /TypeError.*\n +at packages.a.xrun-tasks\.js:6:\d+\n.*null\.property/),
    fails(project, member("read"), 1, /packages.a.xrun-tasks\.js:4:\d+: TypeError/, { env: { BROKEN: "a" } }),
    fails(project, "--filter a --filter b never", 1, "It never finished"),
  ]);
});

e2e("process.exit ends only its own member, with its code", ENDS, async (project) => {
  const quit = (CODE) => project.run("--filter a --filter b --soe=no quits", { env: { CODE } });
  const [failed, succeeded] = await Promise.all([quit("7"), quit("0")]);
  assert.equal(failed.code, 7);
  assert.match(failed.stderr, /✗ a .*exited with code 7/);
  assert.ok(failed.lines.includes("[b] went on"));
  assert.deepEqual([succeeded.code, succeeded.lines], [0, ["[b] went on"]]);
}, ONE_RUNTIME);

e2e("what a member's function leaves going is waited for, and its errors count", ENDS, async (project) => {
  await Promise.all([
    prints(project, member("lateWork"), ["late"]),
    fails(project, member("timer"), 1, "SyntaxError"),
    fails(project, member("lateError"), 1, "SyntaxError"),
    fails(project, member("broken"), 1, 'Task "broken": "retry" must be'),
  ]);
}, ONE_RUNTIME);

e2e("a member's function reads xrun's input, and has its terminal when it is alone", ENDS, async (project) => {
  await prints(project, member("read"), ["typed"], { input: "typed" });
  const pty = startInPty(project, "a#terminal");
  assert.equal(await pty.status(), 0);
  assert.match(pty.text, /terminal true true/);
}, ONE_RUNTIME);

e2e("beside others, a member's console and its children are labelled in order", ENDS, async (project) => {
  const lines = await succeeds(project, "--filter a --filter b both");
  for (const name of ["a", "b"]) {
    const expected = [`console ${name}`, `child ${name}`, "unfinished"].map((line) => `[${name}] ${line}`);
    assert.deepEqual(lines.filter((line) => line.startsWith(`[${name}]`)), expected);
  }
  assert.equal(lines.length, 6);
}, ONE_RUNTIME);

const LISTENERS = workspaceWith((xrun, fs) => {
  const note = (text) => fs.appendFileSync(process.env.HEARD, `${text}\n`);
  xrun.on("execute", ({ type, qItem }) => note(`${type} ${qItem.name}`));
  xrun.on("done-item", ({ qItem }) => note(`done ${qItem.name} ${qItem.level}`));
  return { both: ["command", "inner"], command: "true", inner() {} };
});

e2e("a member's listeners hear of its tasks", LISTENERS, async (project) => {
  await inBothPlaces((args, HEARD) => succeeds(project, args("both"), { env: { HEARD } }));
  assert.ok(project.lines("packages/a/own").includes("done inner 1"));
  assert.deepEqual(project.lines("packages/a/member"), project.lines("packages/a/own"));
}, ONE_RUNTIME);

const NAMES = Array.from({ length: 24 }, (_, index) => `m${index}`);
const MANY = workspaceWith(
  (_, fs) => {
    const name = require("node:path").basename(process.cwd());
    fs.appendFileSync("../../pids", `${process.pid}\n`);
    const countAlive = () =>
      fs.readFileSync("../../pids", "utf8").trim().split("\n").filter((pid) => {
        try {
          return process.kill(Number(pid), 0);
        } catch {
          return false;
        }
      }).length;
    let kept;
    const count = 'for pid in $(cat ../../pids); do kill -0 "$pid" 2>/dev/null && echo alive; done; true';
    if (process.env.ONLY_COMMANDS) return { count };
    return {
      keep: () => void (kept = name),
      tell: { needs: ["keep"], task: () => console.log(kept, countAlive()) },
    };
  },
  NAMES,
  false,
);

e2e("many members keep their own state, in a bounded number of processes", MANY, async (project) => {
  const told = (await succeeds(project, "-q --workspaces --jobs 1 tell")).map((line) => line.split(" "));
  assert.deepEqual(told.map(([name]) => name).sort(), NAMES.toSorted());
  assert.ok(told.every(([, alive]) => Number(alive) < NAMES.length - 2), told.join(" "));

  project.write({ pids: "" });
  await prints(project, "--workspace m0 --workspace m1 count", [], { env: { ONLY_COMMANDS: "1" } });
  assert.equal(project.lines("pids").length, 2);
}, ONE_RUNTIME);
