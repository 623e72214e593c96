import { assert, e2e } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, taskFile } from "../support/tasks.js";

const ON_TASKS = taskFile(() => {
  const hooks = { before: "echo before", after: "echo after", onError: "echo onError", finally: "echo finally" };
  return {
    need: "echo need",
    good: { ...hooks, needs: ["need"], dep: "echo dep", task: "echo task" },
    bad: { ...hooks, task: "exit 3" },
    badBefore: { ...hooks, before: "exit 4", task: "echo task" },
    badAfter: { ...hooks, after: "exit 5", task: "echo task" },
    badHandler: { task: "exit 3", onError: "exit 6" },
    told: { task: () => Promise.reject(new Error("no luck")), onError: ({ err }) => console.log(err.message) },
    waits: { ...hooks, task: "echo waiting; read _ < never" },
  };
});

e2e("a task's hooks run in order, and only its body gets its arguments", ON_TASKS, async (project) => {
  await prints(project, "good --fast", ["need", "dep", "before", "task --fast", "after", "finally"]);
}, ONE_RUNTIME);

e2e("onError follows a failure of the task or a hook, which still counts", ON_TASKS, async (project) => {
  assert.deepEqual(await fails(project, "-q bad", 3), ["before", "onError", "finally"]);
  assert.deepEqual(await fails(project, "-q badBefore", 4), ["onError", "finally"]);
  assert.deepEqual(await fails(project, "-q badAfter", 5), ["before", "task", "onError", "finally"]);
  assert.deepEqual(await fails(project, "-q told", 1, "no luck"), ["no luck"]);
  await fails(project, "badHandler", 3, /code 3[^]*code 6/);
}, ONE_RUNTIME);

e2e("an interrupt runs finally, but neither after nor onError", ON_TASKS, async (project) => {
  await makeGates(project, "never");
  const run = project.start("-q waits");
  await run.waitFor("waiting");
  run.kill("SIGTERM");
  const { signal, lines } = await run.ended();
  assert.deepEqual({ signal, lines }, { signal: "SIGTERM", lines: ["before", "waiting", "finally"] });
}, ONE_RUNTIME);

const NESTED = taskFile(({ configure, namespace }) => {
  const hooks = (name) => ({ before: `echo in ${name}`, after: `echo out ${name}`, onError: `echo error ${name}` });
  configure(hooks("run"));
  return {
    plain: "echo plain",
    build: "echo top build",
    web: namespace({
      build: "echo web build",
      all: ["build", "admin/build"],
      admin: namespace({ build: "echo admin build", ship: { needs: ["build"] }, bad: "exit 3" }, hooks("admin")),
    }, hooks("web")),
  };
});

e2e("the run's hooks run once, and a namespace's around each of its tasks", NESTED, async (project) => {
  const inWeb = ["in web", "web build", "out web"];
  await prints(project, "-s plain web/build web/build", ["in run", "plain", ...inWeb, ...inWeb, "out run"]);
  const inAdmin = ["in admin", "admin build", "out admin"];
  await prints(project, "web/all", ["in run", "in web", "web build", ...inAdmin, "out web", "out run"]);
}, ONE_RUNTIME);

e2e("a failure reaches each onError from the inside out", NESTED, async (project) => {
  const lines = await fails(project, "-q web/admin/bad", 3);
  assert.deepEqual(lines, ["in run", "in web", "in admin", "error admin", "error web", "error run"]);
}, ONE_RUNTIME);

e2e("no hook runs for a listing, a preview or a mistake", NESTED, async (project) => {
  for (const args of ["--list", "--help plain", "--dry-run plain", "plan"]) {
    assert.equal((await project.run(args)).lines.includes("in run"), false, args);
  }
}, ONE_RUNTIME);

e2e(
  "a namespace's hook may call one of its tasks",
  taskFile(({ namespace }) => ({
    db: namespace({ connect: "echo connect", seed: "echo seed" }, { before: ["connect"] }),
  })),
  (project) => prints(project, "db/seed", ["connect", "seed"]),
  ONE_RUNTIME,
);
