import { assert, e2e } from "../support/e2e.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = taskFile(({ namespace }) => ({
  build: { alias: ["b", "make"], task: "echo build" },
  test: { alias: "build", needs: ["b", "build"], task: "echo test" },
  "lint:all": "echo all",
  "lint:secret": { private: true, alias: "hush", task: "echo secret" },
  caller: ["lint:secret"],
  db: namespace({
    build: "echo db build",
    seed: { alias: "s", needs: ["build"], task: "echo seed" },
    deep: namespace({ reset: ["build", "caller"] }),
  }),
}));

e2e("an alias is the same task, and never hides a real name", FILES, async (project) => {
  await prints(project, "-s b make build db/s", ["build", "build", "build", "db build", "seed"]);
  await prints(project, "test", ["build", "test"]);
}, ONE_RUNTIME);

e2e("inside a namespace the innermost match wins", FILES, async (project) => {
  await prints(project, "db/deep/reset", ["db build", "secret"]);
}, ONE_RUNTIME);

e2e("a private task is for other tasks, or for --private", FILES, async (project) => {
  for (const name of ["lint:secret", "hush", "[build,lint:secret]"]) {
    assert.deepEqual(await fails(project, name, 1, 'Task "lint:secret" is private'), []);
  }
  await prints(project, "-s caller lint:*", ["secret", "all"]);
  await prints(project, "--private lint:secret", ["secret"]);
  assert.doesNotMatch((await succeeds(project, "--list")).join("\n"), /secret/);
}, ONE_RUNTIME);

e2e(
  "a field that is wrong is named with its task, and spoils no other",
  taskFile(() => ({
    fine: "echo fine",
    slip: { task: "true", input: ["src"] },
    tries: { task: "true", retry: "twice" },
    time: { task: "true", timeout: "soon" },
    port: { task: "true", ready: { port: 70000 } },
    signless: { task: "true", ready: {} },
    kind: { task: "true", options: { n: { type: "float" } } },
    shape: { task: "true", schema: {} },
    empty: { desc: "Nothing" },
  })),
  async (project) => {
    const messages = {
      slip: 'There is no field "input". Did you mean "inputs"?',
      tries: '"retry" must be',
      time: '"timeout" must be',
      port: '"ready.port" must be a port number',
      signless: '"ready" needs a "port", a "url" or a "log".',
      kind: "",
      shape: '"schema" must be a Standard Schema',
      empty: 'It has no "task"',
    };
    for (const [name, message] of Object.entries(messages)) {
      assert.deepEqual(await fails(project, `-s fine ${name}`, 1, `Task "${name}": ${message}`), []);
    }
    await prints(project, "fine", ["fine"]);
  },
  ONE_RUNTIME,
);
