// `xrun/npm-run-all` and `xrun/concurrently`: the same programs run against the real packages and against xrun's.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { addPackage, addXrun } from "../support/packages.js";
import { endless, makeGates, pidOf, SAY } from "../support/peers.js";
import { copyNodeForm } from "../support/node-form.js";
import { DENO, ROOT } from "../support/runtimes.js";
import { installedTools } from "../support/tools.js";

const FILES = {
  ...scripts({
    "say:a": "./say",
    "say:b": "./say",
    bad: "printf out; echo err >&2; exit 3",
    preupper: "true",
    upper: "tr a-z A-Z",
  }),
  say: SAY,
  "sub/echo.cjs": 'process.once("message", (message) => process.send({ got: message }, () => process.disconnect()));',
};
const NODE = { runtimes: ["node"] };

function startProgram(project, specifier, program) {
  project.write({
    "program.mjs": `import assert from "node:assert/strict";
      import { Readable, Writable } from "node:stream";
      import main from "${specifier}";
      const sink = () => Object.assign(new Writable({ write(bytes, _, done) { this.text += bytes; done(); } }), { text: "" });
      const next = (observable) => new Promise((resolve) => observable.subscribe(resolve));
      await (${program})(main, { assert, sink, next, Readable });
      console.log("done");`,
  });
  return project.spawn(["node", "program.mjs"]);
}

/** `program` asserts for itself, so the real package shows that what it asserts is right. */
function sameTest(name, real, own, program) {
  e2e(name, FILES, async (project) => {
    addXrun(project, "xrun");
    addPackage(project, real, installedTools("stand-ins"));
    for (const specifier of [real, own]) {
      const { code, stdout, stderr } = await startProgram(project, specifier, program).ended();
      assert.deepEqual({ specifier, code, stdout, stderr }, { specifier, code: 0, stdout: "done\n", stderr: "" });
    }
  }, NODE);
}

sameTest("runAll gives results, streams and errors", "npm-run-all2", "xrun/npm-run-all", async (runAll, tools) => {
  const { assert, sink, Readable } = tools;
  const [stdout, stderr] = [sink(), sink()];
  const options = { stdout, stderr, silent: true, printLabel: true, arguments: ["x y"] };
  await assert.rejects(runAll(["*:a -- {1}", "bad", "say:b"], options), {
    message: '"bad" exited with 3.',
    name: "bad",
    code: 3,
    results: [{ name: "say:a -- 'x y'", code: 0 }, { name: "bad", code: 3 }, { name: "say:b", code: undefined }],
  });
  assert.equal(stdout.text.replace(/ +]/, "]").trimEnd(), "[say:a -- 'x y'] say:a <x y>\n[bad] out");
  assert.match(stderr.text, /err\n$/);

  const upper = sink();
  const results = await runAll("upper", { stdin: Readable.from(["abc"]), stdout: upper, silent: true });
  assert.deepEqual([results, upper.text], [[{ name: "upper", code: 0 }], "ABC"]);
  assert.equal(await runAll([]), null);
  assert.deepEqual(await runAll("none:*"), []);
  await assert.rejects(runAll("say:a", { taskList: ["other"] }), /Task not found: "say:a"/);
  await assert.rejects(runAll("say:a", { race: true }), /It requires options.parallel/);
});

sameTest("concurrently runs, logs and judges", "concurrently", "xrun/concurrently", async (concurrently, tools) => {
  const { assert, sink } = tools;
  const outputStream = sink();
  const { commands, logs, result } = concurrently(
    [{ command: "echo $WHO ${PWD##*/} {1}; echo e >&2; exit 2", name: "c", env: { WHO: 1 }, cwd: "sub" }, "echo last"],
    { outputStream, maxProcesses: 1, restartTries: 1, additionalArguments: ["a b"], prefix: "{index}:" },
  );
  const seen = { logs: "", stdout: "", stderr: "", closes: 0 };
  logs.subscribe(({ command, text }) => seen.logs += command.index === 1 ? text : "");
  commands[0].stdout.subscribe((bytes) => seen.stdout += bytes);
  commands[0].stderr.subscribe((bytes) => seen.stderr += bytes);
  commands[0].close.subscribe(() => seen.closes++);
  const events = await result.then(assert.fail, (rejected) => rejected);
  assert.deepEqual(events.map(({ index, exitCode, killed }) => [index, exitCode, killed]), [[0, 2, false], [
    1,
    0,
    false,
  ]]);
  const logged = "1: last\n1: echo last exited with code 0\n";
  assert.deepEqual(seen, { logs: logged, stdout: "1 sub a b\n1 sub a b\n", stderr: "e\ne\n", closes: 1 });
  assert.ok(outputStream.text.includes("0: 1 sub a b\n") && outputStream.text.endsWith(logged));
  assert.deepEqual(commands.map(({ name, state }) => [name, state]), [["c", "exited"], ["", "exited"]]);

  const raced = concurrently(["exec sleep 1000", "true"], {
    outputStream,
    killOthersOn: ["success"],
    successCondition: "first",
  });
  assert.deepEqual((await raced.result).map(({ exitCode, killed }) => [exitCode, killed]), [[0, false], [
    "SIGTERM",
    true,
  ]]);
  const matched = concurrently(["npm:say:*"], { outputStream, shell: "true" });
  assert.deepEqual(matched.commands.map(({ name }) => name), ["a", "b"]);
  await matched.result;
  assert.throws(() => concurrently([]));
});

sameTest(
  "a command takes input, messages and signals",
  "concurrently",
  "xrun/concurrently",
  async (concurrently, tools) => {
    const { assert, sink, next, Readable } = tools;
    const outputStream = sink();
    const { commands: [cat, echo, sleeper], result } = concurrently(
      ["cat", { command: "exec node sub/echo.cjs", ipc: 3 }, "echo up; exec sleep 1000"],
      { outputStream, successCondition: "!command-2" },
    );
    const heard = Promise.all([next(cat.stdout), next(echo.messages.incoming), next(sleeper.stdout)]);
    cat.stdin.end("typed");
    await echo.send({ n: 1 });
    const [typed, { message }] = await heard;
    assert.deepEqual([String(typed), message], ["typed", { got: { n: 1 } }]);
    assert.throws(() => cat.send({}), /IPC is disabled/);

    const firstPid = sleeper.pid;
    const closed = next(sleeper.close).then((event) => [event.exitCode, event.killed]);
    sleeper.kill("SIGUSR2");
    assert.deepEqual(await closed, ["SIGUSR2", true]);
    await result;
    sleeper.start();
    await next(sleeper.stdout);
    assert.notEqual(sleeper.pid, firstPid);
    sleeper.kill();
    await next(sleeper.close);

    const inputStream = Readable.from(["b:routed\n"]);
    await concurrently(["true", { name: "b", command: "head -1" }], { outputStream, inputStream }).result;
    assert.match(outputStream.text, /^\[b\] routed$/m);
  },
);

e2e("a signal stops the commands, runs the teardown, and then ends the program", FILES, async (project) => {
  addXrun(project, "xrun");
  makeGates(project, "up");
  const program = `(main) => main(["${endless("up")}"], { teardown: ["echo tidied"] }).result`;
  const running = startProgram(project, "xrun/concurrently", program);
  await project.exec(["cat", "up"]);
  running.kill("SIGTERM");
  const { signal, stdout } = await running.ended();
  assert.deepEqual([signal, /^tidied$/m.test(stdout), isAlive(pidOf(project, "up"))], ["SIGTERM", true, false]);
}, NODE);

e2e("a task file gets both by import and by require, with nothing installed", {
  ...FILES,
  ...scripts({ "say:a": "echo say:a", "say:b": "echo say:b" }),
  "helper.cjs": `const concurrently = require("xrun/concurrently");
    const runAll = require("xrun/npm-run-all");
    module.exports = async () => {
      await concurrently.concurrently(["echo required"], { raw: true }).result;
      await runAll("say:b", { stdout: process.stdout });
    };`,
  "xrun-tasks.ts": `import runAll from "xrun/npm-run-all";
    import main, { concurrently } from "xrun/concurrently";
    import required from "./helper.cjs";
    export default {
      async imported() {
        const { commands: [echo], result } = concurrently([{ command: "node sub/echo.cjs", ipc: 3 }], { hide: 0 });
        echo.messages.incoming.subscribe(({ message }) => console.log(JSON.stringify(message), main === concurrently));
        await Promise.all([echo.send({}), result]);
        await runAll("say:a", { stdout: process.stdout });
      },
      required,
    };`,
}, async (project) => {
  const { code, lines, stderr } = await project.run("-qs imported required");
  assert.deepEqual({ code, lines, stderr }, {
    code: 0,
    lines: ['{"got":{}} true', "say:a", "required", "say:b"],
    stderr: "",
  });
}, { windows: true });

e2e("the package has their types, for import and for require", {
  "imports.mts": `import runAll, { type Options } from "xrun/npm-run-all";
    import main, { type CloseEvent, concurrently } from "xrun/concurrently";
    const options: Options = { parallel: true };
    export const code: number | undefined = (await runAll("a", options))?.[0].code;
    export const events: CloseEvent[] = await concurrently([{ command: "a" }], { killOthersOn: ["failure"] }).result;
    // @ts-expect-error: it is no condition.
    main(["a"], { successCondition: "some" });`,
  "requires.cts": `import runAll = require("xrun/npm-run-all");
    import main = require("xrun/concurrently");
    const options: main.ConcurrentlyOptions = { raw: true };
    main.concurrently(["a"], options).commands[0].kill();
    // @ts-expect-error: a pattern is text.
    runAll(1);`,
  "package.json": { dependencies: { xrun: "*" } },
}, (project) => {
  copyNodeForm(project.path("node_modules/xrun/dist/node"));
  fs.copyFileSync(path.join(ROOT, "package.json"), project.path("node_modules/xrun/package.json"));
  project.link("@types/node");
  const args = ["check", "--quiet", "imports.mts", "requires.cts"];
  const { status, stderr } = spawnSync(DENO, args, { cwd: project.root, encoding: "utf8" });
  assert.equal(status, 0, stderr);
}, NODE);
