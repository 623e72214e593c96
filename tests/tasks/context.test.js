import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

e2e(
  "$ keeps each value one argument, and gives the output and the code",
  {
    ...taskFile(() => ({
      async check({ $, exec }) {
        const assert = require("node:assert/strict");
        const quiet = $({ quiet: true });
        const odd = ["a b", "", "it's", '"$HOME"', "`id`; *", "line\nbreak", "\\", "é"];
        const words = (list) => list.map((word) => `<${word}>`).join("");
        assert.equal((await quiet`printf '<%s>' ${odd} ${7}`).stdout, words([...odd, 7]));
        for (const word of odd) {
          const { stdout } = await quiet`printf '<%s>' "x${word}" 'y${word}' --z=${word} | cat`;
          assert.equal(stdout, words([`x${word}`, `y${word}`, `--z=${word}`]));
        }
        assert.deepEqual(await quiet`echo out; echo; echo err >&2`, { stdout: "out\n", stderr: "err", code: 0 });
        await assert.rejects(async () => await quiet`echo why >&2; exit 3`, { code: 3, stderr: "why" });
        assert.equal((await quiet({ ignoreError: true })`exit 4`).code, 4);
        assert.throws(() => $`echo ${undefined}`, /undefined/);

        const placed = await exec("echo $A $(basename $PWD)", { env: { A: 1 }, cwd: "sub", quiet: true });
        assert.equal(placed.stdout, "1 sub");
        await assert.rejects(async () => await exec(["echo one", "exit 5", "echo never"]), { code: 5, stdout: "one" });
        await assert.rejects(async () => await exec("exec cat never", { timeout: 20 }), { code: 124 });
        await $`echo shown`;
      },
    })),
    "sub/.keep": "",
  },
  async (project) => {
    await makeGates(project, "never");
    await prints(project, "check", ["one", "shown"]);
  },
);

const FILES = taskFile((_, fs) => ({
  hello: "echo hello",
  bad: "exit 3",
  async awaits({ run }) {
    await run("hello there");
    await run("bad").catch((error) => console.log(`caught ${error.code}`));
  },
  queues({ run }) {
    run("hello");
    console.log("first");
  },
  passesOn: async ({ run }) => await run("bad"),
  returnsCommand: ({ $ }) => $`exit 4`,
  forgets({ exec }) {
    exec("exit 5");
  },
  asThis() {
    console.log(this.argv.join(" "));
  },
  byName: (ctx) => console.log(ctx.cwd === process.cwd()),
  byCallback: (done) => setImmediate(() => done(console.log("called back"))),
  async talks({ log, $ }) {
    log("log %d", 1);
    log.warn("warn");
    log.debug("debug");
    await new Promise((resolve) => setImmediate(resolve));
    console.log("console", 2);
    console.error("error");
    process.stdout.write("wri");
    process.stdout.write("te\n");
    await $`echo command`;
  },
  async holds({ $, signal }) {
    const stopped = new Promise((resolve) => signal.addEventListener("abort", resolve));
    await $`cat never & echo $! > pid; echo > gate; wait`.catch(() => {});
    await stopped;
    await fs.promises.writeFile("cleaned", "");
  },
  crash: "read _ < gate; exit 6",
  async throwsBeside({ $ }) {
    $`echo $$ > pid; echo > gate; exec cat never`;
    await $`cat gate`;
    throw new Error("gave up");
  },
  fansOut: ({ run, $ }) => Promise.all([run("hello"), $`echo hello`, run(["hello"])]).then(() => {}),
  together: ({ exec }) => Promise.all([exec("echo met > gate"), exec("cat gate")]),
}));

e2e("run() runs at once when awaited, and otherwise after the function", FILES, async (project) => {
  await prints(project, "-s awaits queues", ["hello there", "caught 3", "first", "hello"]);
}, ONE_RUNTIME);

e2e("a failure that the function does not catch is the task's, with its code", FILES, async (project) => {
  await fails(project, "passesOn", 3, "bad exited with code 3");
  await fails(project, "returnsCommand", 4, "$ exit 4");
  await fails(project, "forgets", 5, "$ exit 5");
}, ONE_RUNTIME);

e2e("the context is this, or the lone parameter unless that is a callback", FILES, async (project) => {
  await prints(project, "-s asThis --x byName byCallback", ["asThis --x", "true", "called back"]);
});

e2e("beside others, all that a function prints or starts is labelled", FILES, async (project) => {
  const { lines, stderr } = await project.run("talks hello");
  const own = ["log 1", "console 2", "write", "command"].map((line) => `[talks] ${line}`);
  assert.deepEqual(lines.filter((line) => line !== "[hello] hello"), own);
  assert.equal(stderr, "[talks] warn\n[talks] error\n");
});

e2e("alone, a function's output is unlabelled, and --verbose shows log.debug", FILES, async (project) => {
  const { lines, stderr } = await project.run("--verbose talks");
  assert.deepEqual(lines, ["log 1", "console 2", "write", "command"]);
  assert.match(stderr, /debug/);
}, ONE_RUNTIME);

e2e("a failure elsewhere stops the function's commands, and gives it time to clean up", FILES, async (project) => {
  await makeGates(project, "gate", "never");
  await fails(project, "holds crash", 6);
  assert.equal(isAlive(Number(project.read("pid"))), false);
  assert.equal(project.exists("cleaned"), true);
}, ONE_RUNTIME);

e2e("a function that throws takes its commands with it", FILES, async (project) => {
  await makeGates(project, "gate", "never");
  await fails(project, "throwsBeside", 1, "gave up");
  assert.equal(isAlive(Number(project.read("pid"))), false);
}, ONE_RUNTIME);

e2e("what a function starts never waits for the function's own job", FILES, async (project) => {
  await makeGates(project, "gate");
  assert.deepEqual(await succeeds(project, "-q -j 1 -s fansOut together"), ["hello", "hello", "hello", "met"]);
}, ONE_RUNTIME);
