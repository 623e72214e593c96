// More commands than the system has room for.
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, staged } from "../support/stage.js";

function jobs(count, commandOf) {
  return scripts(Object.fromEntries(Array.from({ length: count }, (_, index) => [`job:${index}`, commandOf(index)])));
}

function startJobs(project, files) {
  const xrun = [...project.command(), "--kill-timeout", "10m", "job:*"];
  return project.spawn(["sh", "-c", `ulimit -n ${files} && exec "$@"`, "sh", ...xrun]);
}

// A command takes three descriptors, so of three limits in a row each is met at another point of starting one.
const CROWDS = [[500, 256, "binary"], [20, 47, "binary"], [20, 48, "binary"], [20, 49, "binary"]];

for (const [count, files, ...runtimes] of [...CROWDS, [40, 80, "deno", "node"]]) {
  const fixture = jobs(count, (index) => `echo ${index} >> log; echo ${index}`);
  e2e(`${count} commands at once under ulimit -n ${files} each run once`, fixture, async (project) => {
    const { code, lines, stderr } = await startJobs(project, files).ended();
    const all = Array.from({ length: count }, (_, index) => String(index)).sort();
    assert.equal(code, 0, stderr.slice(-2000));
    assert.deepEqual(project.lines("log").sort(), all);
    assert.deepEqual(lines.sort(), all.map((index) => `[job:${index}] ${index}`).sort());
  }, { runtimes });
}

const SLEEPERS = jobs(20, (index) => `apart sleeper ${index} & wait`);

for (const [signal, files] of [["SIGTERM", 48], ["SIGTERM", 49], ["SIGKILL", 48]]) {
  staged(`${signal} stops whole trees at a limit of ${files} files`, SLEEPERS, async (project, stage) => {
    const xrun = startJobs(project, files);
    await xrun.waitFor("commands are queued");
    await stage.started("0", "1");
    xrun.kill(signal);
    assert.equal((await xrun.exited).signal, signal);
    if (signal === "SIGKILL") await stage.emptied();
    stage.assertEmpty();
  }, BINARY_ONLY);
}

e2e("a command line that is too long fails in one sentence", {
  "xrun-tasks.js": `exports.long = "echo " + "x".repeat(1_100_000);`,
}, async (project) => {
  const { code, stderr } = await project.run("--quiet long");
  assert.equal(code, 1);
  assert.match(stderr.replace(/x{100,}/g, ""), /its arguments and environment are too long/);
}, BINARY_ONLY);
