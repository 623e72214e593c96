// A command may end while a process that it started is still writing the outputs.
import fs from "node:fs";
import { hits } from "../support/cache.js";
import { assert, e2e, isAlive, until } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };

const FILES = {
  "package.json": {
    xrun: {
      tasks: {
        build: {
          cache: true,
          inputs: ["package.json"],
          outputs: ["dist/**"],
          task:
            "mkdir -p dist; (read _ < ../gate && echo > dist/types; echo late) & echo > dist/main; echo $$ > ../pid",
        },
        list: { needs: ["build"], task: "ls dist > ../seen" },
        uncached: "exec 3< ../held; read _ <&3 &",
        beside: "true",
      },
    },
  },
};

/** Whatever reads the gate meanwhile waits, and ends once `work` has. */
async function whileHolding(project, gate, work) {
  const fd = fs.openSync(project.path(gate), "r+");
  try {
    return await work();
  } finally {
    fs.closeSync(fd);
  }
}

e2e("a cached task is saved, and its dependents start, once its output has closed", FILES, async (project) => {
  await makeGates(project, "../gate", "../held");
  const run = project.start("list");
  await until(() => project.lines("../pid").length > 0 && !isAlive(Number(project.read("../pid"))));
  // A task that is not cached gives up on its output. The cached one, which began to wait earlier, must not.
  await whileHolding(project, "../held", () => succeeds(project, "uncached beside"));
  assert.ok(!project.exists("../seen"), "the dependent started early");
  await openGate(project, "../gate");
  await run.ended();
  assert.deepEqual(project.lines("../seen"), ["main", "types"]);

  fs.rmSync(project.path("dist"), { recursive: true });
  assert.deepEqual((await hits(project, "build")).lines, ["late"]);
  assert.deepEqual(fs.readdirSync(project.path("dist")).sort(), ["main", "types"]);
}, POSIX);

e2e("a cached task whose output never closes is not saved, and the run goes on", FILES, async (project) => {
  await makeGates(project, "../gate");
  const { code, stderr } = await whileHolding(project, "../gate", () => project.run("list"));
  assert.match(stderr, /build is not cached, because .*still holds its output open/);
  assert.deepEqual([code, project.lines("../seen")], [0, ["main"]]);
  const { tasks } = JSON.parse((await succeeds(project, "--dry-run --json build")).join("\n"));
  assert.equal(tasks[0].hit, false);
}, POSIX);

e2e("a signal ends the wait for a cached task's output, and nothing is saved", FILES, async (project) => {
  await makeGates(project, "../gate", "../held");
  const { stderr } = await whileHolding(project, "../gate", async () => {
    const run = project.start("list");
    await until(() => project.lines("../pid").length > 0 && !isAlive(Number(project.read("../pid"))));
    await whileHolding(project, "../held", () => succeeds(project, "uncached beside"));
    run.kill("SIGTERM");
    return run.ended();
  });
  assert.doesNotMatch(stderr, /still holds its output open/);
  const { tasks } = JSON.parse((await succeeds(project, "--dry-run --json build")).join("\n"));
  assert.deepEqual([tasks[0].hit, project.exists("../seen")], [false, false]);
}, POSIX);
