// Two runs of one task write the same files, so only the owner of its lock may run it and save it.
import fs from "node:fs";
import { hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const PAUSE = 'if test -n "$GATE"; then echo paused; read _ < "../$GATE"; fi';
const fresh = {
  inputs: ["package.json"],
  inputEnv: ["M"],
  outputs: ["dist/**"],
  task: `mkdir -p dist; echo $M > dist/a; ${PAUSE}; echo $M > dist/b`,
};
const FILES = { "package.json": { xrun: { tasks: { fresh, cached: { ...fresh, cache: true } } } } };
const [PROD, DEV] = [{ env: { M: "prod" } }, { env: { M: "dev" } }];

/** The run stands at a gate that has the name of its mode. */
async function startPaused(project, args, mode) {
  if (!project.exists(`../${mode}`)) await makeGates(project, `../${mode}`);
  const run = project.start(args, { env: { M: mode, GATE: mode } });
  await run.waitFor(/^paused/m);
  return run;
}

function lockOf(project) {
  const names = fs.readdirSync(project.path(".xrun"), { recursive: true }).filter((name) => name.endsWith(".lock"));
  assert.equal(names.length, 1);
  return project.path(".xrun", names[0]);
}

function setAge(file, hours) {
  const time = new Date(Date.now() - hours * 3_600_000);
  fs.utimesSync(file, time, time);
}

const waitFor = (owner) => `waits for another run of it (process ${owner.pid})`;

for (const [first, second] of [["", "--cache="], ["--cache=", ""], ["", "--force"]]) {
  const [ownerArgs, waiterArgs] = [first, second].map((option) => `${option} cached`.trim());
  e2e(`xrun ${waiterArgs} waits for xrun ${ownerArgs}, and names it`, FILES, async (project) => {
    const owner = await startPaused(project, ownerArgs, "prod");
    const waiter = project.start(waiterArgs, DEV);
    await waiter.waitFor("waits for another run");
    await openGate(project, "../prod");
    await owner.ended();
    assert.ok((await waiter.ended()).stderr.includes(waitFor(owner)), waiter.stderr);
    const saved = first === "" ? PROD : DEV;
    await hits(project, "cached", saved);
    assert.deepEqual([...project.lines("dist/a"), ...project.lines("dist/b")], [saved.env.M, saved.env.M]);
  }, ONE_RUNTIME);
}

for (const name of ["cached", "fresh"]) {
  e2e(`the lock of a ${name} task is not taken from an owner that is suspended`, FILES, async (project) => {
    const owner = await startPaused(project, name, "prod");
    owner.kill("SIGSTOP");
    setAge(lockOf(project), 24);
    const waiter = project.start(name, DEV);
    await waiter.waitFor(waitFor(owner));
    assert.deepEqual(project.lines("dist/a"), ["prod"]);
    owner.kill("SIGCONT");
    await openGate(project, "../prod");
    assert.deepEqual([(await owner.ended()).code, (await waiter.ended()).code], [0, 0]);
  }, { ...ONE_RUNTIME, ignore: WINDOWS });

  e2e(`an empty lock of a ${name} task that is dated ahead is taken over`, FILES, async (project) => {
    const owner = await startPaused(project, name, "prod");
    const lock = lockOf(project);
    await openGate(project, "../prod");
    await owner.ended();
    fs.writeFileSync(lock, "");
    setAge(lock, -1);
    await succeeds(project, name, DEV);
    assert.deepEqual(project.lines("dist/b"), ["dev"]);
  }, ONE_RUNTIME);

  for (const isOver of [false, true]) {
    const other = isOver ? "has ended since" : "is still running";
    e2e(`a ${name} task whose lock went to a run that ${other} leaves no result`, FILES, async (project) => {
      const loser = await startPaused(project, name, "prod");
      fs.rmSync(lockOf(project));
      const taker = await startPaused(project, name, "dev");
      const order = [[loser, "../prod"], [taker, "../dev"]];
      for (const [run, gate] of isOver ? order.reverse() : order) {
        await openGate(project, gate);
        await run.ended();
      }
      await misses(project, name, { [name]: "" }, PROD);
    }, ONE_RUNTIME);
  }
}

e2e("a task is not saved where another run has built its need again under it", {
  "package.json": {
    xrun: {
      tasks: {
        lib: { cache: true, inputs: ["package.json"], inputEnv: ["M"], outputs: ["lib"], task: "echo $M > lib" },
        app: { cache: true, inputs: ["package.json"], needs: ["lib"], outputs: ["app"], task: `${PAUSE}; cp lib app` },
      },
    },
  },
}, async (project) => {
  const run = await startPaused(project, "app", "prod");
  await succeeds(project, "lib", DEV);
  await openGate(project, "../prod");
  assert.match((await run.ended()).stderr, /app is not cached, because in its need lib, lib changed while it ran/);
  await misses(project, "app", { app: "" }, PROD);
  assert.equal(project.read("app"), "prod\n");
}, { ...ONE_RUNTIME, ignore: WINDOWS });

e2e("outputs that are still right are no hit while another run is about to change them", {
  "package.json": {
    xrun: { tasks: { lib: { cache: true, inputEnv: ["M"], outputs: ["lib"], task: `${PAUSE}; echo $M > lib` } } },
  },
}, async (project) => {
  await succeeds(project, "lib", PROD);
  const owner = await startPaused(project, "lib", "dev");
  const waiter = project.start("lib", PROD);
  await waiter.waitFor("waits for another run");
  await openGate(project, "../dev");
  await Promise.all([owner.ended(), waiter.ended()]);
  assert.equal(project.read("lib"), "prod\n");
}, { ...ONE_RUNTIME, ignore: WINDOWS });
