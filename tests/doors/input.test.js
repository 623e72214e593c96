import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, makeGates, openGate, toWords } from "../support/peers.js";

const FILES = scripts({
  ask: "read -r answer; echo got $answer",
  nested: "run-s ask ask",
  after: 'conc -i "head -1" && echo next && npm run ask',
});

e2e("input is routed a line at a time, and waits for a command that has not started", FILES, async (project) => {
  const running = project.start(toWords("-i -m 1 -n first,second 'head -2' 'head -1'"), { as: "concurrently" });
  // Standard input stays open, and must not keep the runner alive.
  running.child.stdin.write("second:é\nplain\nfirst:a:b\n");
  const { code, lines } = await running.ended();
  assert.deepEqual([code, ...lines.filter((line) => !line.includes("exited"))], [
    0,
    "[first] plain",
    "[first] a:b",
    "[second] é",
  ]);
});

e2e("input for a command that has ended is refused by the name that was typed", FILES, async (project) => {
  makeGates(project, "gate");
  const running = project.start(toWords("-i --default-input-target 1 true 'cat gate'"), { as: "concurrently" });
  await running.waitFor("true exited");
  running.child.stdin.write("0:late\n");
  await running.waitFor('--> Unable to find command "0", or it has no stdin open\n');
  await openGate(project, "gate");
  assert.equal((await running.ended()).code, 0);
}, BINARY_ONLY);

e2e("standard input belongs to scripts in series, raw commands and teardown", FILES, async (project) => {
  const input = "a\nb\nc\n";
  assert.deepEqual((await project.run("ask nested", { as: "run-s", input })).lines, ["got a", "got b", "got c"]);
  assert.deepEqual((await project.run("-r npm:ask", { as: "conc", input })).lines, ["got a"]);
  assert.equal((await project.run(["--teardown", "head -1", "true"], { as: "conc", input })).lines[2], "a");
}, BINARY_ONLY);

e2e("a nested concurrently lets go of the input when it ends", FILES, async (project) => {
  const running = project.start("--quiet after");
  running.child.stdin.write("first\n");
  await running.waitFor("next");
  running.child.stdin.end("second\n");
  assert.deepEqual((await running.ended()).lines, [
    "[0] first",
    "[0] head -1 exited with code 0",
    "next",
    "got second",
  ]);
});
