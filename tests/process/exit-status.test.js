import { chmodSync } from "node:fs";
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, staged } from "../support/stage.js";

const FILES = scripts({
  a: "sleeper a",
  b: "sleeper b",
  first: "gate first",
  after: "note after ran",
  fails: "trap 'exit 9' TERM; sleeper fails & wait",
  succeeds: "trap 'exit 0' INT TERM; sleeper succeeds & wait",
});

staged("a shell script that was interrupted in xrun does not go on", FILES, async (project, stage) => {
  // bash goes on unless its child died by the signal itself.
  const shell = project.spawn(["bash", "-c", '"$@"; echo continued', "bash", ...project.command(), "a", "b"]);
  await stage.started("a", "b");
  shell.killGroup("SIGINT");
  const { signal, stdout } = await shell.ended();
  assert.deepEqual({ signal, stdout }, { signal: "SIGINT", stdout: "" });
  stage.assertEmpty();
});

for (const [signal, code, options] of [["SIGKILL", 137, {}], ["SIGINT", 130], ["SIGUSR2"]]) {
  staged(`a command killed from outside by ${signal} has failed`, FILES, async (project, stage) => {
    const xrun = project.start("--serial [[a, b], after]");
    await stage.started("a", "b");
    process.kill(stage.pid("a"), signal);
    const result = await xrun.ended();
    assert.equal(result.code, code ?? (process.platform === "linux" ? 140 : 159));
    assert.match(result.stderr, new RegExp(`killed by ${signal}`));
    assert.deepEqual(stage.events("after"), []);
    stage.assertEmpty();
  }, options ?? BINARY_ONLY);
}

e2e(
  "a command killed by a signal that has no name has failed",
  scripts({ a: "kill -40 $$" }),
  async (project) => assert.notEqual((await project.run("a")).code, 0),
  // Node reports such a death as exit code 0, and gives no way to tell.
  { runtimes: ["binary", "deno"], ignore: process.platform !== "linux" },
);

staged(
  "the exit code is the first failure's, not that of a command that was stopped",
  FILES,
  async (project, stage) => {
    const xrun = project.start("fails first");
    await stage.started("fails");
    await stage.open("first", 5);
    const { code, stderr } = await xrun.ended();
    assert.equal(code, 5);
    assert.doesNotMatch(stderr, /code 9/);
  },
  BINARY_ONLY,
);

staged("a command that xrun stopped has not failed, whatever it exits with", FILES, async (project, stage) => {
  const xrun = project.start("--race fails first");
  await stage.started("fails");
  await stage.open("first");
  assert.equal((await xrun.ended()).code, 0);
}, BINARY_ONLY);

staged("a command that exits 0 on a signal does not let the series go on", FILES, async (project, stage) => {
  const xrun = project.start("--serial succeeds after");
  await stage.started("succeeds");
  xrun.kill("SIGTERM");
  assert.equal((await xrun.ended()).signal, "SIGTERM");
  assert.deepEqual(stage.events("after"), []);
}, BINARY_ONLY);

e2e("exit codes pass through, and the shell explains what cannot start", {
  ...scripts({
    missing: "no-such-program x",
    forbidden: "./data",
    headless: "./headless",
  }),
  "data": "text",
}, async (project) => {
  project.write({ headless: "exit 255\n" });
  chmodSync(project.path("headless"), 0o755);
  const cases = [
    ["missing", 127, /no-such-program: (command )?not found/],
    ["forbidden", 126, /Permission denied/],
    ["headless", 255, /code 255/],
  ];
  for (const [name, code, message] of cases) {
    const result = await project.run(name);
    assert.equal(result.code, code, `${name}: ${result.stderr}`);
    assert.match(result.stderr, message);
  }
});
