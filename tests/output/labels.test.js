// Labelled output in a pipe or a log. What only a terminal shows is in ../terminal/labels.test.js.
import { Buffer } from "node:buffer";
import { assert, e2e, scripts } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";

const BINARY = { runtimes: ["binary"] };

e2e(
  "each stream keeps its place, and a pipe gets colours only where FORCE_COLOR asks for them",
  scripts({ a: 'echo "color=$FORCE_COLOR"; echo problem >&2', b: "true" }),
  async (project) => {
    const run = async (env) => {
      const { stdout, stderr } = await project.run("a b", { env });
      return [stdout, stderr];
    };
    assert.deepEqual(await run({}), ["[a] color=\n", "[a] problem\n"]);
    assert.deepEqual(await run({ FORCE_COLOR: "0" }), ["[a] color=0\n", "[a] problem\n"]);
    const label = "\x1b[36m[a]\x1b[39m";
    assert.deepEqual(await run({ FORCE_COLOR: "3" }), [`${label} color=3\n`, `${label} problem\n`]);
  },
  BINARY,
);

e2e(
  "a task chooses its label and its colour",
  scripts({}, { xrun: { tasks: { a: { task: "echo one", label: "$& api", color: "#ff0000.bold" } } } }),
  async (project) => {
    const { stdout } = await project.run("--output prefix a", { env: { FORCE_COLOR: "1" } });
    assert.equal(stdout, "\x1b[38;2;255;0;0m\x1b[1m[$& api]\x1b[22m\x1b[39m one\n");
  },
  BINARY,
);

e2e(
  "an unfinished line is shown after a pause and at the end, and never shares a line with another task",
  scripts({ a: "printf a1; read _ < a2; printf a2; read _ < a3; printf a3", b: "read _ < b1; printf b1; read _ < b2" }),
  async (project) => {
    await makeGates(project, "a2", "a3", "b1", "b2");
    const running = project.start("a b");
    await running.waitFor("a1");
    for (const gate of ["a2", "b1", "a3"]) {
      await openGate(project, gate);
      await running.waitFor(gate);
    }
    await openGate(project, "b2");
    assert.equal((await running.ended()).stdout, "[a] a1a2\n[b] b1\n[a] a3\n");
  },
  BINARY,
);

e2e(
  "a character or a colour that is split over two writes stays whole, and invalid bytes pass through",
  {
    ...scripts({ a: "sh a.sh", b: "read _ < other; echo between" }),
    "a.sh": String.raw`printf '\377\376one\342\202'; read _ < euro
      printf '\254two\033[3'; read _ < color
      printf '1mred\n'`,
  },
  async (project) => {
    await makeGates(project, "other", "euro", "color");
    const running = project.start("a b");
    for (const [shown, gate] of [["one", "other"], ["between", "euro"], ["two", "color"]]) {
      await running.waitFor(shown);
      await openGate(project, gate);
    }
    await running.ended();
    const rest = Buffer.from("one\n[b] between\n[a] €two\x1b[31mred\x1b[0m\n");
    assert.deepEqual(running.bytes, Buffer.concat([Buffer.from("[a] \xff\xfe", "latin1"), rest]));
  },
);

e2e(
  "a log gets a progress bar's last frame, and no control of the screen",
  {
    ...scripts({ a: "sh a.sh" }),
    "a.sh": String.raw`printf '1%%\r50%%\r100%%\n\033c\033[2J\033[H\033]0;title\007clean\n\ncrlf\r\n\033[?25h'`,
  },
  async (project) => {
    assert.equal((await project.run("--output prefix a")).stdout, "[a] 100%\n[a] clean\n[a] \n[a] crlf\r\n");
  },
  BINARY,
);

e2e(
  "busy tasks lose no line and mix none",
  scripts({ a: "seq 30000", b: "seq 30000", c: "seq 30000" }),
  async (project) => {
    const { lines } = await project.run("a b c");
    assert.equal(lines.length, 90_000);
    for (const name of "abc") {
      const own = lines.filter((line) => line.startsWith(`[${name}] `));
      assert.equal(own.length, 30_000);
      assert.equal(own.findIndex((line, index) => line !== `[${name}] ${index + 1}`), -1);
    }
  },
  BINARY,
);
