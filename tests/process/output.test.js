// Bytes get through whole, and the reader's pace or absence breaks nothing.
import { Buffer } from "node:buffer";
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, staged } from "../support/stage.js";

const LINE = "x".repeat(99);
const COUNT = 10_000;
const FILES = {
  ...scripts({
    big: `yes ${LINE} | head -n ${COUNT}; echo last; exit 3`,
    endless: "yes",
    // These fit in a pipe as they are, but overflow xrun's queue once they have labels.
    brimming: "yes | head -n 30000; echo last; note brimming printed; exit 3",
    flooding: "yes | head -n 30000; sleeper flooding",
    complaining: "yes | head -n 30000 >&2; sleeper complaining",
    idle: "sleeper idle",
    failing: "gate failing",
    bytes: String.raw`printf '\377\376 \342\202'; gate bytes; printf '\254\n'`,
    a: "printf a1; gate a; printf a2",
    b: "gate before; printf b1; gate b; printf 'b2\\n'",
    reset: String.raw`printf '\033[31mred\n\033c\033[2Jstill red\n'`,
    plain: "echo plain",
  }),
  "xrun-tasks.js": `
    exports.logging = () => {
      for (let i = 0; i < ${COUNT}; i++) console.log("${LINE}");
      console.log("last");
      throw new Error("failed");
    };
    exports.chatter = async () => {
      for (;;) await new Promise((resolve) => setImmediate(resolve, console.log("y")));
    };`,
};

/** xrun with its output in a real pipe. Its status follows on standard error. */
function piped(project, args, reader) {
  const script = `{ "$@"; echo "status $?" >&2; } | { ${reader}; }`;
  return project.spawn(["sh", "-c", script, "sh", ...project.command(), ...args.split(" ")]);
}

const SLOW_READER = "dd bs=512 2>/dev/null";
const CUT_OFFS = [
  ["a labelled command", "--output prefix big", "[big] ", 3, {}],
  ["a lone command", "big", "", 3, BINARY_ONLY],
  ["a function", "logging", "", 1, {}],
  ["a labelled function", "--output prefix logging", "[logging] ", 1, BINARY_ONLY],
];
for (const [what, args, label, code, options] of CUT_OFFS) {
  staged(`a slow reader gets every byte of ${what} that fails`, FILES, async (project) => {
    const { lines, stderr } = await piped(project, args, SLOW_READER).ended();
    assert.equal(lines.filter((line) => line === label + LINE).length, COUNT);
    assert.deepEqual(lines.slice(COUNT), [`${label}last`]);
    assert.match(stderr, new RegExp(`^status ${code}$`, "m"));
  }, options);
}

staged("a reader that starts only after the command has ended gets every byte", FILES, async (project, stage) => {
  const running = piped(project, "--output prefix brimming", "gate reader; cat");
  await stage.noted("brimming", "printed");
  await stage.open("reader");
  const { lines } = await running.ended();
  assert.deepEqual([lines.length, lines.at(-1)], [30_001, "[brimming] last"]);
}, BINARY_ONLY);

for (const args of ["endless", "endless idle", "chatter", "chatter idle"]) {
  staged(`"${args}" into a reader that quits ends as SIGPIPE would end it`, FILES, async (project, stage) => {
    const { lines, stderr } = await piped(project, args, "head -n 1").ended();
    assert.equal(lines.length, 1);
    assert.match(stderr, /^status 141$/m);
    assert.doesNotMatch(stderr, /EPIPE|Broken pipe|Error|failed|^\s+at /m);
    stage.assertEmpty();
  }, args === "chatter" ? {} : BINARY_ONLY);
}

/** xrun with a stream in a pipe that is never read. */
function stalled(project, args, redirection) {
  const script = `mkfifo pipe; exec 4<> pipe; exec "$@" ${redirection}`;
  return project.spawn(["sh", "-c", script, "sh", ...project.command(), ...args.split(" ")]);
}

const STALLS = [["flooding", "> pipe", {}], ["complaining", "> pipe 2>&1", BINARY_ONLY]];
for (const [task, redirection, options] of STALLS) {
  staged(`a stalled reader (${redirection}) does not keep a signal from ending xrun`, FILES, async (project, stage) => {
    const xrun = stalled(project, `--kill-timeout 100ms ${task} idle`, redirection);
    await stage.started(task, "idle");
    xrun.kill("SIGTERM");
    assert.equal((await xrun.exited).signal, "SIGTERM");
    stage.assertEmpty();
  }, options);
}

staged("a reader that a lone command has stalled does not keep a signal from ending xrun", {
  "xrun-tasks.js": `exports.a = { task: "sleeper idle & yes", finally: "note cleanup ran" };`,
}, async (project, stage) => {
  const xrun = stalled(project, "--kill-timeout 100ms a", "> pipe 2>&1");
  await stage.started("idle");
  stage.fill("pipe");
  xrun.kill("SIGTERM");
  assert.equal((await xrun.exited).signal, "SIGTERM");
  assert.deepEqual(stage.events("cleanup"), ["ran"]);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("a stalled reader does not keep a failure from stopping the others", FILES, async (project, stage) => {
  stalled(project, "flooding idle failing", "> pipe");
  await stage.started("flooding", "idle");
  await stage.open("failing", 3);
  await stage.emptied();
}, BINARY_ONLY);

e2e("output that cannot be written is a failure", FILES, async (project) => {
  const argv = ["sh", "-c", '"$@" > /dev/full', "sh", ...project.command(), "--output", "prefix", "plain"];
  const { code, stderr } = await project.exec(argv);
  assert.equal(code, 1);
  assert.match(stderr, /Cannot write the output: ENOSPC/);
}, { ...BINARY_ONLY, ignore: process.platform !== "linux" });

staged(
  "invalid bytes pass through, and a character split over two writes stays whole",
  FILES,
  async (project, stage) => {
    const xrun = project.start("--output prefix bytes");
    await xrun.waitFor("[bytes] \ufffd");
    assert.equal(xrun.bytes.toString("latin1"), "[bytes] \xff\xfe ");
    await stage.open("bytes");
    await xrun.ended();
    assert.deepEqual(xrun.bytes, Buffer.from("[bytes] \xff\xfe \xe2\x82\xac\n", "latin1"));
  },
  BINARY_ONLY,
);

staged("an unfinished line appears, and never mixes with another task's", FILES, async (project, stage) => {
  const xrun = project.start("a b");
  await xrun.waitFor("[a] a1");
  await stage.open("before");
  await xrun.waitFor("[b] b1");
  await stage.open("b");
  await xrun.waitFor("b2\n");
  await stage.open("a");
  assert.equal((await xrun.ended()).stdout, "[a] a1\n[b] b1b2\n[a] a2\n");
}, BINARY_ONLY);

e2e("shared output drops screen-wide controls, and ends each line's colour", FILES, async (project) => {
  const { lines } = await project.run("reset plain");
  assert.deepEqual(lines.sort(), ["[plain] plain", "[reset] \x1b[31mred\x1b[0m", "[reset] \x1b[31mstill red\x1b[0m"]);
}, BINARY_ONLY);
