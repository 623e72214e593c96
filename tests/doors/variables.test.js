// The CONCURRENTLY_* variables that the comparison with the real tool leaves out.
import { assert, e2e } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates } from "../support/peers.js";
import { ifAskedToStop, WINDOWS } from "../support/runtimes.js";

e2e("variables set input, stopping, names, colour and timings", {}, async (project) => {
  makeGates(project, "up");
  const stubborn = `trap '' TERM; ${endless("up")}`;
  const reader = "cat up; head -1; exit 2";
  const env = {
    FORCE_COLOR: "1",
    CONCURRENTLY_NO_COLOR: "true",
    CONCURRENTLY_NAMES: "a,1|b",
    CONCURRENTLY_NAME_SEPARATOR: "|",
    CONCURRENTLY_HANDLE_INPUT: "true",
    CONCURRENTLY_DEFAULT_INPUT_TARGET: "b",
    CONCURRENTLY_KILL_OTHERS_ON_FAIL: "true",
    CONCURRENTLY_KILL_TIMEOUT: "20",
    CONCURRENTLY_RESTART_AFTER: "exponential",
    CONCURRENTLY_TIMINGS: "true",
    CONCURRENTLY_T: "G",
    CONCURRENTLY_MAX_PROCESSES: "",
  };
  const { code, lines } = await project.run([stubborn, reader], { as: "concurrently", env, input: "typed\n" });
  assert.equal(code, 1);
  const [killed, table] = WINDOWS ? ["1", 9] : ["SIGKILL", 10];
  assert.deepEqual(lines.slice(0, table).map((line) => line.replace(/[\d,]+ms$/, "0ms")), [
    `[a,1] ${stubborn} started at AD`,
    `[b] ${reader} started at AD`,
    "[b] typed",
    `[b] ${reader} stopped at AD after 0ms`,
    `[b] ${reader} exited with code 2`,
    "--> Sending SIGTERM to other processes..",
    ...ifAskedToStop("--> Sending SIGKILL to 1 processes.."),
    `[a,1] ${stubborn} stopped at AD after 0ms`,
    `[a,1] ${stubborn} exited with code ${killed}`,
    "--> Timings:",
  ]);
  const rows = lines.slice(table + 3, -1).map((line) => line.split("│").map((cell) => cell.trim()));
  assert.deepEqual(rows.map(([, name, , exit, wasKilled]) => [name, exit, wasKilled]).sort(), [
    ["a,1", killed, "true"],
    ["b", "2", "false"],
  ]);
}, BINARY_ONLY);
