// How a failed run ends.
import { assert, e2e, scripts } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { steady } from "../support/tmux.js";

const BINARY = { runtimes: ["binary"] };
const linesOf = (text) => steady(text.trimEnd().split("\n"));
const quiet = Object.fromEntries(Array.from({ length: 19 }, (_, i) => [`t:${i}`, "echo up; read _ < never"]));

e2e("a script that succeeds adds one line, and none with --quiet", scripts({ a: "echo one" }), async (project) => {
  const [plain, silent] = await Promise.all([project.run("a"), project.run("-q a")]);
  assert.deepEqual([plain.stdout, plain.stderr, silent.stdout, silent.stderr], ["one\n", "$ echo one\n", "one\n", ""]);
}, BINARY);

e2e(
  "a failed run of twenty tasks ends with the task, its code, its command and its last lines",
  scripts({ ...quiet, test: "read _ < gate; seq 30; exit 3" }),
  async (project) => {
    await makeGates(project, "gate", "never");
    const running = project.start("t:* test");
    await running.waitFor("] up", 19);
    await openGate(project, "gate");
    const { code, stderr } = await running.ended();
    assert.equal(code, 3);
    assert.deepEqual(linesOf(stderr), [
      "✗ test exited with code 3 (T)",
      "  $ read _ < gate; seq 30; exit 3",
      ...Array.from({ length: 10 }, (_, index) => `  │ ${21 + index}`),
      "  stopped: t:0, t:1, t:2, t:3, t:4, t:5, t:6, t:7 and 11 more",
    ]);
  },
  BINARY,
);

const [KILLS, KILLED] = WINDOWS ? ["exit 9", "exited with code 9"] : ["kill -KILL $$", "was killed by SIGKILL"];

e2e(
  "every failure is told, with as many lines as asked for and no colours in a log",
  {
    ...scripts({
      colored: "sh colored.sh",
      killed: KILLS,
      fine: "true",
      long: "printf '%02000d\\n' 7; false",
    }),
    "colored.sh": String.raw`printf 'first\n1%%\r\033[31m99%%\033[0m\n\n'; exit 4`,
  },
  async (project) => {
    const { code, stderr } = await project.run("-s --soe no --output group --output-length 1 colored fine killed long");
    assert.equal(code, 4);
    assert.deepEqual(linesOf(stderr), [
      "✗ colored exited with code 4 (T)",
      "  $ sh colored.sh",
      "  │ 99%",
      `✗ killed ${KILLED} (T)`,
      `  $ ${KILLS}`,
      "✗ long exited with code 1 (T)",
      "  $ printf '%02000d\\n' 7; false",
      `  │ …${"0".repeat(299)}7`,
    ]);
  },
  BINARY,
);

e2e(
  "--timings draws a bar for each task, in order and below its caller",
  scripts({ all: "run-s a 日本", a: "true", "日本": "exit 2" }),
  async (project) => {
    const rows = linesOf((await project.run("-q --timings all")).stderr).filter((line) => /█|^total/.test(line));
    const bars = rows.slice(0, 3).map((row) => /·*█+·*/.exec(row)[0]);
    assert.deepEqual(rows.map((row) => row.replace(/·*█+·*| {60}/, "|")), [
      "all    | T failed",
      "  a    | T",
      "  日本 | T failed",
      "total|   T",
    ]);
    assert.deepEqual(bars.map((bar) => bar.length), [60, 60, 60]);
    assert.equal(bars[0], "█".repeat(60));
    assert.ok(bars[2].indexOf("█") >= bars[1].lastIndexOf("█"), "the second task starts where the first ends");
  },
  BINARY,
);
