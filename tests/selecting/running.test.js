// The options that say how the selected tasks run.
import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates, openGate, pidOf } from "../support/peers.js";

const FILES = scripts({
  ...Object.fromEntries([1, 2, 3].map((n) => [`alone:${n}`, `mkdir lock && echo ${n} && rmdir lock`])),
  give: "echo met > up",
  take: "cat up",
  endless: endless("up"),
  loses: "cat up; exit 4",
  hangs: "exec sleep 1000",
  preflaky: "echo pre",
  flaky: "echo >> tries; [ $(wc -l < tries) -ge 3 ] || exit 5",
  traps: "trap 'echo HUP; exit' HUP; sleep 1000 & : > up; wait",
  stubborn: `trap '' TERM; ${endless("up")}`,
  slow: "echo slow 1; : > up; cat rest; echo slow 2",
  quick: "cat up; echo quick 1; echo quick 2",
});

function test(name, body) {
  e2e(name, FILES, (project) => (makeGates(project, "up", "rest"), body(project)), BINARY_ONLY);
}

async function expectRun(project, line, code, lines) {
  const ended = await project.run(line);
  assert.deepEqual([ended.code, ended.lines], [code, lines], `${line}\n${ended.stderr}`);
  return ended;
}

test("--jobs limits how many run at once, as a count or a share of the CPUs", async (project) => {
  const inOrder = ["[alone:1] 1", "[alone:2] 2", "[alone:3] 3"];
  await expectRun(project, "-j 1 alone:*", 0, inOrder);
  await expectRun(project, "--jobs=0.1% alone:*", 0, inOrder);
  await expectRun(project, "-j2 give take", 0, ["[take] met"]);
  await expectRun(project, "-j2 endless loses alone:1", 4, []);
});

test("--race ends with the first task to end, and takes its status", async (project) => {
  await expectRun(project, "--race endless take :s alone:1", 0, ["1"]);
  assert.equal(isAlive(pidOf(project, "up")), false);
  await expectRun(project, "--race --soe no endless loses", 4, []);
  assert.equal(isAlive(pidOf(project, "up")), false);
});

test("--retry runs a failed script again with its hooks, and only that script", async (project) => {
  await expectRun(project, "-s --retry 5 alone:1 flak*", 0, ["1", "pre", "pre", "pre"]);
  project.write({ tries: "" });
  const { stderr } = await expectRun(project, "--retry 1 flaky", 5, ["pre", "pre"]);
  assert.match(stderr, /^xrun: flaky exited with code 5; retry 1 of 1$/m);
});

test("--timeout fails each try that takes longer, and does not hold up a run that is done", async (project) => {
  const { stderr } = await expectRun(project, "--timeout 20ms --retry 1 hangs", 124, []);
  assert.equal(stderr.match(/timed out after 20ms/g).length, 2);
  await expectRun(project, "--timeout 1h alone:1", 0, ["1"]);
});

test("--kill-signal is what the others get, and --kill-timeout how long they have", async (project) => {
  const { stdout } = await project.run("--race --kill-signal hup traps take");
  assert.equal(stdout, "[traps] HUP\n");
  const { stderr } = await expectRun(project, "--race --kill-timeout 20 stubborn take", 0, []);
  assert.equal(stderr, "xrun: stubborn did not stop in time, and was sent SIGKILL\n");
});

test("--output group shows each task in one piece, as it ends", async (project) => {
  const running = project.start("--output group slow quick");
  await running.waitFor("quick 2");
  await openGate(project, "rest");
  const { lines } = await running.ended();
  assert.deepEqual(lines, ["[quick] quick 1", "[quick] quick 2", "[slow] slow 1", "[slow] slow 2"]);
});

test("--timings draws each task that ran, and how it ended", async (project) => {
  const { stderr } = await expectRun(project, "--timings -q :s alone:1 :p endless loses", 4, ["1"]);
  const rows = [...stderr.matchAll(/^(\S+) +[·█]* *[\d.]+m?s ?(\w*)$/gm)].map(([, name, note]) => `${name} ${note}`);
  assert.deepEqual(rows, ["alone:1 ", "endless stopped", "loses failed", "total "]);
});

test("a bad value is refused before anything runs", async (project) => {
  for (
    const option of ["--jobs=0", "--jobs=x%", "--retry=-1", "--timeout=soon", "--kill-signal=NOPE", "--output=all"]
  ) {
    const { stderr } = await expectRun(project, `${option} alone:1`, 1, []);
    const [name, value] = option.split("=");
    assert.match(stderr, new RegExp(`^xrun: The option ${name} takes .*, not "${value}"\\..*\n$`));
  }
});
