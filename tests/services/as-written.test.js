// A service's life is the same whether the steps around it are written down or come from functions.
import { assert, e2e } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = taskFile(({ serial }) => {
  const service = (name, fields) => ({
    task: `trap 'echo stop ${name} >> $LOG; exit 1' TERM; echo start ${name} >> $LOG; cat $NEVER & echo up; wait`,
    ready: { log: "up" },
    ...fields,
  });
  const client = (name, ...needs) => ({ needs, task: `echo ${name} >> $LOG` });
  return {
    db: service("db"),
    other: service("other"),
    here: service("$(basename $PWD)"),
    one: client("one", "db"),
    two: client("two", "db"),
    onOther: client("onOther", "other"),
    last: client("last"),
    stack: { needs: ["db"] },
    viaStack: client("viaStack", "stack"),
    againViaStack: client("againViaStack", "stack"),

    returnsSeries: () => serial("db", "last"),
    returnsService: () => "db",
    runsSeries: async ({ run }) => void await run(serial("db", "last")),
    returnsBoth: () => serial("one", "two", "last"),
    returnsTwo: () => "two",
    returnsLast: () => "last",
    runsBoth: async ({ run }) => {
      await run("one");
      await run("two");
    },
    computes: { needs: () => ["db"], task: "echo computes >> $LOG" },
    inWeb: { cwd: "web", task: ["here"] },
    bothFolders: serial("here", "inWeb", "last"),

    drop: client("drop", "db"),
    test: { needs: ["db"], task: "echo test$()ing; cat $NEVER", finally: ["drop"] },
    dropsAlone: { task: "echo test$()ing; cat $NEVER", finally: ["drop"] },
  };
});

function lifetime(name, test) {
  e2e(name, { ...FILES, "web/.keep": "" }, async (project) => {
    await makeGates(project, "never");
    Object.assign(project.env, { LOG: project.path("log"), NEVER: project.path("never") });
    await test(project);
  }, ONE_RUNTIME);
}

async function logs(project, args, expected) {
  project.write({ log: "" });
  await succeeds(project, args);
  // On Windows a service is killed, and cannot log its stop.
  assert.equal(
    project.lines("log").join(", "),
    WINDOWS ? expected.replace(/, stop \w+/g, "") : expected,
    `xrun ${args}`,
  );
}

lifetime("a service in a function's series stays up for the steps after it", async (project) => {
  await logs(project, "returnsSeries", "start db, last, stop db");
  await logs(project, "runsSeries", "start db, last, stop db");
  await logs(project, "-s returnsService last", "start db, last, stop db");
});

lifetime("a service is kept for a later task that a function names, and no longer", async (project) => {
  await logs(project, "returnsBoth", "start db, one, two, stop db, last");
  await logs(project, "-s one returnsTwo last", "start db, one, two, stop db, last");
  await logs(project, "-s one computes last", "start db, one, computes, stop db, last");
  await logs(project, "runsBoth", "start db, one, two, stop db");
  await logs(project, "-s one returnsLast", "start db, one, stop db, last");
});

lifetime("a service that is only kept in case of a function makes room for another", async (project) => {
  await logs(project, "-s one onOther returnsLast", "start db, one, stop db, start other, onOther, stop other, last");
});

lifetime("a service is kept for a task that runs twice, and through a task that is only its needs", async (project) => {
  await logs(project, "-s one one last", "start db, one, one, stop db, last");
  await logs(project, "-s viaStack againViaStack last", "start db, viaStack, againViaStack, stop db, last");
});

lifetime("a task that stands for its services can be named and needed at once", async (project) => {
  const run = project.start(["stack", "[., viaStack, ~$echo finished]"]);
  await run.waitFor("finished");
  assert.deepEqual(project.lines("log"), ["start db", "viaStack"]);
  run.kill("SIGTERM");
  await run.ended();
});

lifetime("a service that is called in two folders runs in each", async (project) => {
  await succeeds(project, "bothFolders");
  assert.deepEqual(project.lines("log").slice(0, 3), ["start project", "start web", "last"]);
});

lifetime("after a signal, a service outlives the cleanup of its dependents, or is started for it", async (project) => {
  for (const task of ["test", "dropsAlone"]) {
    project.write({ log: "" });
    const run = project.start(task);
    await run.waitFor("testing");
    run.kill("SIGTERM");
    assert.equal((await run.ended()).signal, "SIGTERM");
    assert.deepEqual(project.lines("log"), ["start db", "drop", "stop db"], task);
  }
});
