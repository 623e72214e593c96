// A program below a wrapper gets a signal once, whether the wrapper passes it on or not.
import { assert, scripts } from "../support/e2e.js";
import { startInPty } from "../support/pty.js";
import { BINARY_ONLY, LINUX, staged } from "../support/stage.js";

const FILES = {
  ...scripts({
    forwards: "node wrapper.js forward listener a",
    twice: "true; node wrapper.js forward node wrapper.js forward listener a; true",
    trap: "listener a & trap 'kill -TERM $!' TERM; wait; wait",
    leaves: "node wrapper.js leave node drain.js",
    dies: "node wrapper.js die listener a",
    keeps: "node wrapper.js keep sleeper a",
  }),
  "wrapper.js": `
    const [manner, program, ...args] = process.argv.slice(2);
    const handlers = {
      forward: () => child.kill("SIGTERM"),
      leave: () => process.exit(child.kill("SIGTERM") ? 0 : 1),
      keep: () => {},
    };
    if (handlers[manner]) process.on("SIGTERM", handlers[manner]);
    const child = require("node:child_process").spawn(program, args, { stdio: "inherit" });`,
  "drain.js": `
    const note = (event) => require("node:fs").appendFileSync(process.env.STAGE + "/events", "a " + event + "\\n");
    process.once("SIGTERM", () => note("SIGTERM"));
    process.on("SIGUSR2", () => process.exit(note("finished")));
    setTimeout(() => {}, 300_000);
    note("started " + process.pid);`,
};

async function assertOneSignal(project, stage) {
  await stage.noted("a", "SIGTERM");
  // Time for a wrong second signal to come.
  await project.run("--version");
  stage.dismiss("a");
  await stage.ended("a");
  assert.deepEqual(stage.events("a"), ["SIGTERM", "finished"]);
}

const WRAPPERS = [
  ["passes it on", "forwards"],
  ["is below another, and both pass it on", "twice"],
  ["is a shell with a trap", "trap"],
  ["passes it on and exits at once", "leaves"],
  ["dies of it", "dies"],
];
for (const [manner, script] of WRAPPERS) {
  staged(`SIGTERM comes once where the wrapper ${manner}`, FILES, async (project, stage) => {
    const xrun = project.start(`--kill-timeout 10m ${script}`);
    await stage.started("a");
    xrun.kill("SIGTERM");
    await assertOneSignal(project, stage);
    assert.equal((await xrun.exited).signal, "SIGTERM");
  }, { ...BINARY_ONLY, ignore: !LINUX });
}

staged("SIGTERM comes once below a wrapper in a terminal", FILES, async (project, stage) => {
  const pty = startInPty(project, "--kill-timeout 10m forwards");
  await stage.started("a");
  process.kill(await pty.pid(), "SIGTERM");
  await assertOneSignal(project, stage);
  assert.equal(await pty.status(), 143);
}, BINARY_ONLY);

staged("xrun signals a program whose wrapper keeps the signal to itself", FILES, async (project, stage) => {
  const xrun = project.start("--kill-timeout 10m keeps");
  await stage.started("a");
  xrun.kill("SIGTERM");
  assert.equal((await xrun.exited).signal, "SIGTERM");
  stage.assertEmpty();
}, { ...BINARY_ONLY, ignore: !LINUX });
