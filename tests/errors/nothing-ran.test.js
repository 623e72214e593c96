// A run that does none of its work must not pass in silence.
import { assert, e2e, scripts, until } from "../support/e2e.js";

const NEVER = "new Promise(() => {})";
const TASK_FILES = [
  `await ${NEVER}; export default {};`,
  `export default () => ${NEVER};`,
  `export default { work: { schema: { "~standard": { validate: () => ${NEVER} } }, task: "echo ran" } };`,
];

e2e("a promise that never settles outside a function fails the run", scripts({}), async (project) => {
  for (const text of TASK_FILES) {
    project.write({ "xrun-tasks.mjs": text });
    const { code, stdout, stderr } = await project.run("work");
    assert.deepEqual([code, stdout], [1, ""], text);
    assert.match(stderr, /^xrun: A promise never settled: .*\r?\n$/, text);
  }
}, { windows: true });

const STALL_THEN_EXIT = {
  "xrun-tasks.mjs":
    `export default { stall: { ignoreError: true, task: () => ${NEVER} }, quit: () => process.exit() };`,
};

e2e("an exit that follows an abandoned function is not blamed on a promise", STALL_THEN_EXIT, async (project) => {
  const { code, stderr } = await project.run("--serial stall quit");
  assert.equal(code, 0, stderr);
  assert.match(stderr, /^xrun: stall failed, which is ignored: .*\r?\n$/);
}, { windows: true });

const WORKSPACE = {
  "package.json": { name: "root", workspaces: ["p/*"] },
  "p/a/package.json": { name: "a", scripts: { build: "echo a" } },
};

e2e("^build says so where it stands for no task", WORKSPACE, async (project) => {
  const atRoot = await project.run("^build");
  assert.equal(atRoot.stderr, 'xrun: "^build" runs nothing, since this package depends on no workspace.\n');
  const inMembers = await project.run("--workspaces ^build");
  assert.equal(inMembers.stderr, "xrun: The selected workspaces have nothing to run.\n");
}, { windows: true, runtimes: ["binary"] });

const ENDLESS_CHECK = {
  "xrun-tasks.js": `const validate = () => new Promise(() => setInterval(() => console.log("checking"), 10));
    exports.first = () => {};
    exports.work = { schema: { "~standard": { validate } }, task: "echo ran" };`,
};

e2e("a signal ends a schema's endless check, before the run or in it", ENDLESS_CHECK, async (project) => {
  for (const args of ["work", "--serial first work"]) {
    const running = project.start(args);
    await until(() => running.stdout.includes("checking"));
    running.kill("SIGTERM");
    assert.doesNotMatch((await running.ended()).stdout, /ran/);
  }
}, { windows: true, runtimes: ["binary"] });
