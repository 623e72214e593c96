// A function's processes stop with it, in xrun's own process and in a member's.
import { assert, until } from "../support/e2e.js";
import { inBothPlaces, PLACES, workspaceWith } from "../support/functions.js";
import { CTRL_C, startInPty } from "../support/pty.js";
import { WINDOWS } from "../support/runtimes.js";
import { BINARY_ONLY, LINUX, staged } from "../support/stage.js";
import { succeeds } from "../support/tasks.js";

const FILES = workspaceWith((_, fs) => {
  const { exec, execSync, spawn } = require("node:child_process");
  const { once } = require("node:events");
  const { promisify } = require("node:util");
  const { Bun, Deno } = globalThis;
  const { PLACE, STAGE } = process.env;
  const hasStarted = (name) => fs.existsSync(`${STAGE}/events`) && fs.readFileSync(`${STAGE}/events`).includes(name);
  const started = async (...names) => {
    while (!names.every((name) => hasStarted(`${name} started`))) await new Promise((next) => setTimeout(next, 10));
  };
  let round = 0;
  return {
    many: {
      ignoreError: true,
      async task() {
        const names = ["spawned", "shell", "bare", "native", "orphan"].map((name) => `${PLACE}-${name}`);
        spawn("sleeper", [names[0]], { detached: true, stdio: "ignore" }).unref();
        // No one waits for this promise, which the stop rejects.
        promisify(exec)(`sleeper ${names[1]}; true`);
        spawn("sleeper", [names[2]], { env: { PATH: process.env.PATH, STAGE } });
        if (Bun) Bun.spawn(["sleeper", names[3]]);
        else if (Deno) new Deno.Command("sleeper", { args: [names[3]] }).spawn();
        else spawn("sleeper", [names[3]]);
        // Only Linux tells whose a process is once its parent has gone.
        if (process.platform === "linux") execSync(`sleeper ${names[4]} &`, { stdio: "ignore" });
        else spawn("sleeper", [names[4]]);
        await started(...names);
        throw new Error("on purpose");
      },
    },
    hold: `gate ${PLACE}-hold`,
    slow: {
      retry: 1,
      task: async ({ run }) => {
        const name = `${PLACE}-try${++round}`;
        const exited = once(spawn("sleeper", [name]), "exit");
        await started(name);
        await (round === 1 ? run({ timeout: 1, task: () => new Promise(() => {}) }) : exited);
      },
    },
    dev: async () => void await once(spawn("sleeper", [`${PLACE}-round${++round}`]), "exit"),
    leave: () => spawn("sleeper", [`${PLACE}-left`], { detached: true, stdio: "ignore" }).unref(),
    worker: {
      ignoreError: true,
      async task() {
        spawn("sleeper", [`${PLACE}-worker`], { stdio: ["pipe", "ignore", "ignore"] }).unref();
        await started(`${PLACE}-worker`);
        throw new Error("on purpose");
      },
    },
    async own({ signal }) {
      const child = spawn("listener", [`${PLACE}-own`]);
      signal.addEventListener("abort", () => child.kill("SIGHUP"));
      await once(child, "exit");
    },
    stuck: () => void execSync(`sleeper ${PLACE}-stuck; note ${PLACE}-stuck resumed`),
    pid: () => void execSync(`note ${PLACE}-process started ${process.pid}`),
  };
});

function aliveIn(place, stage) {
  return stage.alive().filter((name) => name.startsWith(place)).map((name) => name.slice(place.length + 1));
}

staged("a function that fails takes its processes with it, at once", FILES, async (project, stage) => {
  await inBothPlaces(async (args, PLACE) => {
    const xrun = project.start(args("--serial many hold"), { env: { PLACE } });
    await stage.started(`${PLACE}-hold`);
    assert.deepEqual(aliveIn(PLACE, stage), ["hold"]);
    await stage.open(`${PLACE}-hold`);
    assert.equal((await xrun.exited).code, 0, xrun.stderr);
  });
});

staged("a retry leaves no copy of a function's process, and nor does a signal", FILES, async (project, stage) => {
  await inBothPlaces(async (args, PLACE) => {
    const xrun = project.start(args("slow"), { env: { PLACE } });
    await stage.started(`${PLACE}-try2`);
    assert.deepEqual(aliveIn(PLACE, stage), ["try2"]);
    xrun.kill("SIGTERM");
    assert.equal((await xrun.exited).signal, "SIGTERM");
    assert.deepEqual(aliveIn(PLACE, stage), []);
  });
}, BINARY_ONLY);

staged("a round of a watch stops the function's process of the round before", FILES, async (project, stage) => {
  await inBothPlaces(async (args, PLACE) => {
    const xrun = project.start(args("--watch dev"), { env: { PLACE } });
    await stage.started(`${PLACE}-round1`);
    await Promise.all(Object.keys(PLACES).map((place) => stage.started(`${place}-round1`)));
    project.write({ "packages/a/source.txt": "new" });
    await stage.started(`${PLACE}-round2`);
    assert.ok(!aliveIn(PLACE, stage).includes("round1"));
    xrun.kill("SIGTERM");
    await xrun.exited;
  });
  stage.assertEmpty();
}, BINARY_ONLY);

staged("what a successful function leaves, and a library's worker, are left alone", FILES, async (project, stage) => {
  await inBothPlaces(async (args, PLACE) => {
    await succeeds(project, args("--serial leave worker"), { env: { PLACE } });
    await stage.started(`${PLACE}-left`);
    // On Windows, a runtime may end a child that is not detached as it exits.
    if (WINDOWS) assert.ok(aliveIn(PLACE, stage).includes("left"));
    else assert.deepEqual(aliveIn(PLACE, stage), ["left", "worker"]);
  });
}, BINARY_ONLY);

staged("a function that takes its signal stops its process in its own way", FILES, async (project, stage) => {
  await inBothPlaces(async (args, PLACE) => {
    const name = `${PLACE}-own`;
    const xrun = project.start(args("--kill-timeout 60s own"), { env: { PLACE } });
    await stage.started(name);
    xrun.kill("SIGTERM");
    await stage.noted(name, "SIGHUP");
    stage.dismiss(name);
    await xrun.exited;
    assert.deepEqual(stage.events(name), ["SIGHUP", "finished"]);
  });
}, BINARY_ONLY);

staged(
  "Ctrl-C reaches the child of a member's function once, and the function may clean up",
  FILES,
  async (project, stage) => {
    const pty = startInPty(project, [...PLACES.member, "--kill-timeout", "60s", "own"], { env: { PLACE: "member" } });
    await stage.started("member-own");
    pty.type(CTRL_C);
    await stage.noted("member-own", "SIGHUP");
    stage.dismiss("member-own");
    assert.equal(await pty.status(), 130);
    assert.deepEqual(stage.events("member-own").sort(), ["SIGHUP", "SIGINT", "finished"]);
  },
  BINARY_ONLY,
);

for (const signal of ["SIGKILL", ...LINUX ? ["SIGTERM"] : []]) {
  staged(
    `${signal} leaves nothing of a member's process that is stuck in a function`,
    FILES,
    async (project, stage) => {
      const xrun = project.start([...PLACES.member, "--serial", "pid", "stuck"], { env: { PLACE: "member" } });
      await stage.started("member-stuck");
      assert.deepEqual(aliveIn("member", stage), ["process", "stuck"]);
      xrun.kill(signal);
      assert.equal((await xrun.exited).signal, signal);
      await until(() => stage.alive().length === 0, "the end of the member's process and its child");
    },
    signal === "SIGKILL" ? {} : BINARY_ONLY,
  );
}
