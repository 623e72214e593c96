import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { ifAskedToStop } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = taskFile(({ serial }) => {
  const service = (name, fields) => ({
    task:
      `trap 'echo stop ${name} >> log; exit 1' TERM; echo start ${name} >> log; cat never & echo $! > ${name}.pid; echo up; wait`,
    ready: { log: "up" },
    ...fields,
  });
  const client = (name, ...needs) => ({ needs, task: `echo ${name} >> log` });
  return {
    db: service("db"),
    api: service("api", { needs: ["db"] }),
    one: client("one", "db"),
    two: client("two", "db"),
    e2e: client("e2e", "api"),
    last: client("last"),
    outer: client("outer", "one"),
    ordered: { needs: serial("db", "last"), task: "echo ordered >> log" },
    waiting: { needs: ["api"], task: "echo waiting; read _ < never" },
    flaky: { needs: ["db"], retry: 1, task: "echo try >> log; exit 3" },

    early: { task: "echo no config; exit 4", ready: { log: "up" } },
    quiet: { task: "echo finished", ready: { log: "up" } },
    silent: { task: "read _ < never", ready: { log: "up", timeout: 50 } },
    quitter: { task: "echo up; read _ < gate", ready: { log: "up" } },
    onEarly: client("ran", "early", "db"),
    onQuiet: client("ran", "quiet"),
    onSilent: client("ran", "silent"),
    onQuitter: { needs: ["quitter"], task: "echo > gate; read _ < never" },
    second: {
      task: "test -e tried || { touch tried; exit 1; }; echo up; read _ < never",
      retry: 1,
      ready: { log: "up" },
    },
    onSecond: client("ran", "second"),
    painted: {
      task: "printf 'on \\033[1m80\\033[0m' >&2; printf '80' >&2; read _ < never",
      ready: { log: /^on \d{4}$/g },
    },
    onPainted: client("ran", "painted"),
  };
});

const STOP_DB = ifAskedToStop("stop db");

function lifetime(name, test) {
  e2e(name, FILES, async (project) => {
    await makeGates(project, "never", "gate");
    await test(project);
  }, ONE_RUNTIME);
}

async function logOf(project, args) {
  project.write({ log: "" });
  await succeeds(project, args);
  return project.lines("log");
}

lifetime("services start in order and stop in reverse, and being stopped is no failure", async (project) => {
  assert.deepEqual(await logOf(project, "e2e"), [
    "start db",
    "start api",
    "e2e",
    ...ifAskedToStop("stop api", "stop db"),
  ]);
  assert.equal(isAlive(Number(project.read("db.pid"))), false);
});

lifetime("a service is shared, and stops when the last task that needs it ends", async (project) => {
  assert.deepEqual(await logOf(project, "-s one two last"), ["start db", "one", "two", ...STOP_DB, "last"]);
  assert.deepEqual((await logOf(project, "one two")).sort(), ["one", "start db", ...STOP_DB, "two"]);
  assert.deepEqual(await logOf(project, "outer"), ["start db", "one", ...STOP_DB, "outer"]);
  assert.deepEqual(await logOf(project, "-j 1 ordered"), ["start db", "last", "ordered", ...STOP_DB]);
});

lifetime("the dependent's status is the result, and its retries keep the service", async (project) => {
  const { code, stderr } = await project.run("flaky");
  assert.equal(code, 3);
  assert.doesNotMatch(stderr, /db exited/);
  assert.deepEqual(project.lines("log"), ["start db", "try", "try", ...STOP_DB]);
});

lifetime("a service named on the command line stays up after its dependents", async (project) => {
  const run = project.start(["db", "[., one, ~$echo finished]"]);
  await run.waitFor("finished");
  assert.deepEqual(project.lines("log"), ["start db", "one"]);
  run.kill("SIGTERM");
  assert.equal((await run.ended()).signal, "SIGTERM");
  assert.deepEqual(project.lines("log"), ["start db", "one", "stop db"]);
});

lifetime("an interrupt stops every service", async (project) => {
  const run = project.start("waiting");
  await run.waitFor("] waiting");
  run.kill("SIGTERM");
  await run.ended();
  assert.deepEqual(project.lines("log").sort(), ["start api", "start db", "stop api", "stop db"]);
});

lifetime("a service that ends or stays silent before it is ready fails its dependents", async (project) => {
  await fails(project, "onEarly", 4, /early exited with code 4[^]*│ no config/);
  await fails(project, "onQuiet", 1, /quiet ended before it was ready[^]*│ finished/);
  await fails(project, "onSilent", 1, "silent was not ready within 50ms: no line matches up");
  assert.equal(project.lines("log").includes("ran"), false);
});

lifetime("a service that exits 0 while it is needed fails its dependents", async (project) => {
  await fails(project, "onQuitter", 1, /✗ quitter/);
});

lifetime("a service may be retried, and its line may be coloured, unfinished and on stderr", async (project) => {
  assert.deepEqual(await logOf(project, "onSecond onPainted"), ["ran", "ran"]);
});
