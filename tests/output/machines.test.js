// Output that programs read: `--output json`, and folds on GitHub Actions.
import { assert, e2e, scripts } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";

const BINARY = { runtimes: ["binary"] };
const GITHUB = { env: { GITHUB_ACTIONS: "true" } };

/** The events, without the numbers that differ from run to run. */
function eventsOf({ lines }) {
  return lines.map((line) => {
    const { time, pid, duration, ...event } = JSON.parse(line);
    assert.ok(time > Date.UTC(2020, 0), line);
    assert.equal(typeof pid, event.type === "spawn" ? "number" : "undefined", line);
    assert.equal(typeof duration, event.type === "end" ? "number" : "undefined", line);
    return event;
  });
}

e2e("--output json gives one event a line", scripts({ a: "echo é >&2; exit 3" }), async (project) => {
  const result = await project.run("--output json a");
  const task = { id: 1, kind: "task", name: "a", label: "a" };
  const command = { id: 2, parent: 1, kind: "command", name: "a", label: "a", command: "echo é >&2; exit 3" };
  assert.deepEqual(eventsOf(result), [
    { type: "start", ...task },
    { type: "start", ...command },
    { type: "spawn", ...command },
    { type: "output", ...command, stream: "stderr", text: "é\n" },
    { type: "end", ...command, status: "failed", exitCode: 3 },
    { type: "end", ...task, status: "failed", exitCode: 3 },
    { type: "done", ok: false, exitCode: 3, failures: [{ message: "exited with code 3", code: 3, id: 2 }] },
  ]);
  assert.equal(result.code, 3);
}, BINARY);

e2e("nothing but events reaches standard output", {
  ...scripts({ nested: "run-p -l script", script: "echo script" }),
  "xrun-tasks.js": `const { exec } = require("xrun");
    console.log("loading");
    module.exports = {
      logs() { console.log("console"); process.stdout.write("stream\\n"); },
      tty: exec("echo tty", "tty"),
    };`,
}, async (project) => {
  const result = await project.run("--output json -s nested logs tty");
  const events = eventsOf(result);
  const text = events.filter(({ type }) => type === "output").map((event) => event.text).join("");
  assert.equal(text, "script\nconsole\nstream\ntty\n");
  assert.deepEqual(events.at(-1), { type: "done", ok: true, exitCode: 0, failures: [] });
  assert.equal(result.stderr, "loading\n");
});

e2e(
  "events tell of a service that is ready, of a split character whole, and of an interrupt",
  scripts({}, {
    xrun: {
      tasks: {
        server: {
          task: String.raw`printf 'up\342'; read _ < gate; printf '\202\254'; read _ < never`,
          ready: { log: "up" },
        },
      },
    },
  }),
  async (project) => {
    await makeGates(project, "gate", "never");
    const running = project.start("--output json server");
    await running.waitFor('"ready"');
    await openGate(project, "gate");
    await running.waitFor("€");
    running.kill("SIGTERM");
    const events = eventsOf(await running.ended());
    assert.deepEqual(events.filter(({ type }) => type === "output").map(({ text }) => text), ["up", "€"]);
    assert.deepEqual(events.at(-1), { type: "done", ok: false, exitCode: WINDOWS ? 130 : 143, failures: [] });
  },
  BINARY,
);

e2e("a mistake that is found before anything runs is an event too", scripts({ a: "true" }), async (project) => {
  const failures = [{ message: 'Task "zzz" not found.', code: 1 }];
  assert.deepEqual(eventsOf(await project.run("--output json zzz")), [{
    type: "done",
    ok: false,
    exitCode: 1,
    failures,
  }]);
}, BINARY);

const INTERLEAVED = scripts({
  slow: "echo s1; echo > begun; read _ < gate; echo s2",
  fast: "read _ < begun; echo '::warning::its own'; printf f2",
});
for (
  const [where, options, expected] of [
    ["in one piece", {}, ["[fast] ::warning::its own", "[fast] f2", "[slow] s1", "[slow] s2"]],
    ["in a fold on GitHub Actions", GITHUB, [
      ...["::group::fast", "::warning::its own", "f2", "::endgroup::"],
      ...["::group::slow", "s1", "s2", "::endgroup::"],
    ]],
  ]
) {
  e2e(`--output group shows each task ${where}, when it ends`, INTERLEAVED, async (project) => {
    await makeGates(project, "begun", "gate");
    const running = project.start("--output group slow fast", options);
    await running.waitFor("f2");
    await openGate(project, "gate");
    assert.deepEqual((await running.ended()).lines, expected);
  }, BINARY);
}

e2e("no name, label or description can give GitHub Actions a command", {
  "xrun-tasks.js": `const bad = "::error::a\\n::error::b\\r::error::c %0A ##[error]d";
    module.exports = {
      [bad]: { desc: bad, task: "exit 1" },
      labelled: { label: bad, task: "exit 1" },
      throws() { throw new Error(bad); },
      "::error::e": "exit 1",
      all: [".", "labelled", "throws", "::error::e"],
    };
    require("xrun").load("::error::f", { g: "true" });`,
}, async (project) => {
  const runs = ["group", "prefix", "raw"].map((mode) => `--output ${mode} --soe no --timings --verbose all`);
  const views = ["", "--dry-run all", "--dry-run ::error::e", "::error::x"];
  for (const args of [...runs, ...views, "--help ::error::a\n::error::b"]) {
    const { stdout, stderr } = await project.run(args, GITHUB);
    const commands = `${stdout}\n${stderr}`.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));
    assert.deepEqual(commands.filter((line) => !/^::(endgroup::$|group::(?!.*(%0A|##\[)))/.test(line)), [], args);
  }
}, BINARY);
