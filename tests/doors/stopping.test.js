// The faults of the real tools that the front doors must not have.
import { assert, e2e, isAlive, scripts, until } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates, pidOf, toWords } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";

/** A grandchild, which a signal to the script's own shell would miss. */
const below = (name) => `sh -c '${endless(name)}'; echo never`;
const FILES = scripts({
  one: below("one"),
  two: below("two"),
  both: "cat one two; echo up; exec sleep 1000",
  fails: "cat one two; exit 2",
  stubborn: `trap '' TERM INT; ${endless("one")}`,
  flood: "seq 150000; echo last; exit 1",
  forever: "echo $$ > one.pid; exec yes",
  daemon: "sleep 1000 & echo $! > one.pid",
});

function start(project, line, options) {
  const [as, ...args] = toWords(line);
  if (!project.exists("one")) makeGates(project, "one", "two");
  return project.start(args, { as, ...options });
}

const survivors = (project, names = ["one", "two"]) => names.filter((name) => isAlive(pidOf(project, name)));

e2e("after Ctrl-C, concurrently tears down once, leaves nothing, and ends by the signal", FILES, async (project) => {
  const running = start(project, "concurrently -g --restart-tries -1 --teardown 'echo bye' npm:both npm:one npm:two");
  await running.waitFor("[both] up");
  running.killGroup("SIGINT");
  const { signal, lines } = await running.ended();
  assert.deepEqual(lines, [
    "[both] up",
    "[both] npm run both exited with code SIGINT",
    "[one] npm run one exited with code SIGINT",
    "[two] npm run two exited with code SIGINT",
    '--> Running teardown command "echo bye"',
    "bye",
    '--> Teardown command "echo bye" exited with code 0',
  ]);
  assert.deepEqual([signal, survivors(project)], ["SIGINT", []]);
});

e2e("a signal to the runner alone stops every tree, and starts nothing more", FILES, async (project) => {
  for (const line of ["npm-run-all -c -p one two both -s flood", "conc -r -m3 -s first npm:one npm:two npm:both yes"]) {
    for (const sent of WINDOWS ? ["SIGINT"] : ["SIGINT", "SIGTERM", "SIGHUP"]) {
      const running = start(project, line);
      await running.waitFor("up");
      running.kill(sent);
      const { signal, stdout } = await running.ended();
      assert.deepEqual([signal, stdout, survivors(project)], [sent, "up\n", []], line);
    }
  }
}, BINARY_ONLY);

e2e("a failure, or SIGKILL of the runner, leaves no orphans", FILES, async (project) => {
  for (const line of ["run-p one two fails", "conc --kill-others-on-fail npm:one npm:two npm:fails"]) {
    const { code } = await start(project, line).ended();
    assert.deepEqual([code, survivors(project)], [1, []], line);
  }
  const running = start(project, "run-p one two both");
  await running.waitFor("up");
  running.kill("SIGKILL");
  await until(() => survivors(project).length === 0);
}, BINARY_ONLY);

e2e("a second Ctrl-C kills a script that ignores the first", FILES, async (project) => {
  const running = start(project, "conc npm:stubborn 'cat one; echo up; exec sleep 1000'");
  await running.waitFor("[1] up");
  running.kill("SIGINT");
  await running.waitFor(`exited with code ${WINDOWS ? 0xC000013A : "SIGINT"}`);
  running.kill("SIGINT");
  assert.deepEqual([(await running.ended()).signal, survivors(project, ["one"])], ["SIGINT", []]);
}, BINARY_ONLY);

e2e("every byte reaches a slow reader, also after a failure", FILES, async (project) => {
  for (const line of ["run-p -l flood", "run-p --aggregate-output flood", "conc -g true npm:flood"]) {
    const [as, ...args] = toWords(line);
    // `read` takes a byte at a time, so the pipe is still full when the script ends.
    const reader = "{ i=0; while [ $i -lt 300 ] && read -r x; do echo $x; i=$((i+1)); done; cat; }";
    const { lines } = await project.exec(["sh", "-c", `"$@" | ${reader}`, "sh", ...project.command(as), ...args]);
    const printed = lines.filter((each) => !each.includes("exited")).map((each) => each.replace("[flood] ", ""));
    assert.deepEqual([printed.length, printed.at(-2), printed.at(-1)], [150001, "150000", "last"], line);
  }
}, BINARY_ONLY);

e2e("a reader that quits ends the run quietly", FILES, async (project) => {
  for (const line of ["run-p -l forever", "conc npm:forever"]) {
    const running = start(project, line);
    await running.waitFor("[forever] y");
    running.child.stdout.destroy();
    assert.equal((await running.exited).signal, "SIGPIPE");
    assert.deepEqual([running.stderr, survivors(project, ["one"])], ["", []], line);
  }
}, BINARY_ONLY);

e2e("a background process that holds the output open does not hang the run", FILES, async (project) => {
  for (const line of ["run-p -l daemon", "conc npm:daemon"]) {
    assert.equal((await start(project, line).exited).code, 0);
    assert.deepEqual(survivors(project, ["one"]), ["one"]);
    process.kill(pidOf(project, "one"), "SIGKILL");
  }
}, BINARY_ONLY);

e2e("--kill-others does not restart what it stopped", FILES, async (project) => {
  const { code, lines } = await start(project, "conc -k -s first --restart-tries -1 npm:one 'cat one'").ended();
  assert.deepEqual([code, ...lines], [
    0,
    "[1] cat one exited with code 0",
    "--> Sending SIGTERM to other processes..",
    "[one] npm run one exited with code SIGTERM",
  ]);
}, BINARY_ONLY);

e2e("Ctrl-C ends the wait before a restart", FILES, async (project) => {
  const running = start(project, "conc --restart-tries 9 --restart-after 600000 false");
  await running.waitFor("exited with code 1");
  running.kill("SIGINT");
  const { signal, lines } = await running.ended();
  assert.deepEqual([signal, lines], ["SIGINT", ["[0] false exited with code 1"]]);
}, BINARY_ONLY);
