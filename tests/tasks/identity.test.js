// When two calls of a task are one run, and when they are two.
import { assert, e2e, scripts } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  "web/.keep": "",
  ...taskFile(({ env, serial }) => ({
    build: 'echo "$(basename $PWD) $MODE"',
    test: { needs: ["build"], task: "true" },
    web: { cwd: "web", task: ["build"] },
    prod: { env: { MODE: "prod" }, task: ["build"] },
    sameAsBase: { cwd: ".", env: { MODE: process.env.MODE }, task: ["build"] },
    pinned: { cwd: "web", env: { MODE: "own" }, task: 'echo "$(basename $PWD) $MODE"' },
    needsPinned: { needs: ["pinned"], task: "true" },

    bothModes: serial(env({ MODE: "a" }), "test", env({ MODE: "b" }), "test", env({ MODE: "b" }), "test"),
    assigns: serial("test", () => void (process.env.MODE = "set"), "test"),
    moves: serial("test", () => process.chdir("web"), "test"),
    setUp: () => {
      console.log("set up");
      process.env.TOKEN = "t";
    },
    setUpMore: env({ MORE: "m" }),
    first: { needs: ["setUp"], task: "true" },
    second: { needs: ["setUpMore"], task: "true" },
  })),
};

async function ran(project, args) {
  return (await succeeds(project, `-q ${args}`)).map((line) => line.trim());
}

e2e("a call in another folder, or with other variables, is another run", FILES, async (project) => {
  for (const args of ["test web", "-s web test", "-s test web"]) {
    assert.deepEqual((await ran(project, args)).sort(), ["project", "web"], args);
  }
  assert.deepEqual((await ran(project, "test prod")).sort(), ["project", "project prod"]);
  assert.deepEqual(await ran(project, "-s prod test"), ["project prod", "project"]);
}, ONE_RUNTIME);

e2e("calls that end in the same folder with the same variables are one run", FILES, async (project) => {
  assert.deepEqual(await ran(project, "-s sameAsBase test"), ["project"]);
  assert.deepEqual(await ran(project, "needsPinned pinned"), ["web own"]);
}, ONE_RUNTIME);

e2e("a need runs again once a step has changed the run's variables or folder", FILES, async (project) => {
  assert.deepEqual(await ran(project, "bothModes"), ["project a", "project b"]);
  assert.deepEqual(await ran(project, "assigns"), ["project", "project set"]);
  assert.deepEqual(await ran(project, "moves"), ["project", "web"]);
}, ONE_RUNTIME);

e2e("what a need sets does not make needs run again", FILES, async (project) => {
  assert.deepEqual(await ran(project, "-s first second first"), ["set up"]);
}, ONE_RUNTIME);

e2e("the plan shows a task once for each folder that it runs in", FILES, async (project) => {
  const lines = await succeeds(project, "--dry-run test web test");
  assert.equal(lines.filter((line) => line.includes("$ echo")).length, 2);
}, ONE_RUNTIME);

const NESTED = {
  "in.txt": "",
  ...scripts({
    direct: "xrun build",
    viaRunS: "run-s direct",
    deaf: "xrun ignores fails",
    ignores: "trap 'echo got USR1' USR1; trap 'echo got TERM' TERM; touch up; while :; do sleep 0.05; done",
    fails: "until [ -e up ]; do sleep 0.02; done; rm up; exit 3",
  }, { xrun: { tasks: { build: { inputs: ["in.txt"], task: "echo built" } } } }),
};

e2e("a nested runner obeys the outer options as a process too", NESTED, async (project) => {
  project.install("xrun", "run-s");
  for (const inline of ["--inline", "--no-inline"]) {
    for (const script of ["direct", "viaRunS"]) {
      await succeeds(project, `${inline} ${script}`);
      assert.deepEqual(await succeeds(project, `${inline} ${script}`), []);
      assert.deepEqual(await succeeds(project, `--force ${inline} ${script}`), ["built"], `${inline} ${script}`);
    }
    const { stderr } = await project.run(`--force --verbose ${inline} direct`);
    assert.match(stderr, /runs because --force/);
    const { code, stdout } = await project.run(`--kill-signal SIGUSR1 --kill-timeout 500 ${inline} deaf`);
    assert.deepEqual([code, /got USR1/.test(stdout), /got TERM/.test(stdout)], [3, !WINDOWS, false], inline);
  }
}, ONE_RUNTIME);
