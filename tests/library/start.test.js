// `start()`, called by a program under Node (the package) and under Deno (the source).
import path from "node:path";
import { pathToFileURL } from "node:url";
import { assert, e2e, isAlive, scripts, until } from "../support/e2e.js";
import { endless, makeGates, pidOf, SAY } from "../support/peers.js";
import { DENO, ROOT, WINE } from "../support/runtimes.js";

const FILES = {
  ...scripts({
    "say:a": "./say",
    "say:b": "./say",
    nested: "npm run -s say:a",
    both: "echo out; echo err >&2",
    bad: "exit 3",
    upper: "tr a-z A-Z",
    server: "echo up; exec sleep 1000",
    stubborn: "trap '' TERM; echo up; exec sleep 1000",
    endless: endless("up"),
    take: "cat up",
    flaky: "echo >> tries; [ $(wc -l < tries) -ge 2 ]",
    alone: "mkdir lock && rmdir lock",
  }),
  say: SAY,
  "other/package.json": {},
  "other/xrun-tasks.js": 'module.exports = { own: "echo $MODE $PWD", thrower() { throw new Error("thrown"); } };',
};

/** `program` runs in a process of its own, from its source text, and gets the library and `assert`. */
function startProgram(project, program) {
  const library = pathToFileURL(path.join(ROOT, project.runtime === "node" ? "dist/node/index.mjs" : "src/mod.ts"));
  project.write({
    "program.mjs": `import assert from "node:assert/strict";
      import * as library from "${library}";
      await (${program})({ ...library, assert });
      console.log("still here");`,
  });
  makeGates(project, "up");
  const runtime = project.runtime === "node" ? ["node"] : [DENO, "run", "-A", "--config", path.join(ROOT, "deno.json")];
  return project.spawn([...runtime, "program.mjs"]);
}

const RUNTIMES = { runtimes: ["node", "deno"] };

function test(name, program, printed = []) {
  e2e(name, FILES, async (project) => {
    const { code, lines, stderr } = await startProgram(project, program).ended();
    assert.deepEqual({ code, lines, stderr }, { code: 0, lines: [...printed, "still here"], stderr: "" });
  }, RUNTIMES);
}

test("events and the result tell all that ran", async ({ start, assert }) => {
  const run = start(["both", "bad", "say:a"], { serial: true, output: "none" });
  const events = [];
  const spawned = [];
  run.on("spawn", ({ pid }) => spawned.push([pid, run.commands.at(-1).pid]));
  for await (const event of run) events.push(event);

  const outline = events.filter(({ type }) => type !== "output")
    .map(({ type, kind, name, status }) => [type, kind, name, status].filter(Boolean).join(" "));
  const lifeOf = (name, status) => [
    `start task ${name}`,
    `start command ${name}`,
    `spawn command ${name}`,
    `end command ${name} ${status}`,
    `end task ${name} ${status}`,
  ];
  assert.deepEqual(outline, [...lifeOf("both", "ok"), ...lifeOf("bad", "failed"), "done"]);
  const output = events.filter(({ type }) => type === "output").map(({ stream, text }) => `${stream} ${text}`);
  assert.deepEqual(output.sort(), ["stderr err\n", "stdout out\n"]);

  const { ok, exitCode, error, commands, duration } = await run.result;
  assert.deepEqual([ok, exitCode, error.message], [false, 3, 'Command "exit 3" exited with code 3']);
  assert.deepEqual(commands.map(({ name, state, exitCode }) => [name, state, exitCode]), [
    ["both", "ok", 0],
    ["bad", "failed", 3],
  ]);
  assert.deepEqual(spawned, commands.map(({ pid }) => [pid, pid]));
  assert.ok(
    commands.every((each) => each.duration > 0 && each.duration < duration && each.startedAt <= Date.now() + 1e3),
  );
  assert.equal(process.exitCode ?? 0, 0);
  for await (const event of run) assert.fail(event.type);
});

test("a handle takes input and kills one command; the run stops by a call or a signal", async ({ start, assert }) => {
  const quiet = { output: "none" };
  const ending = async (run) => {
    const { ok, exitCode, commands } = await run.result;
    return [ok, exitCode, ...commands.map(({ state, signal }) => `${state} ${signal}`).sort()];
  };
  const stoppedBy = (signal) => `stopped ${process.platform === "win32" ? undefined : signal}`;

  let text = "";
  const pair = start(["upper", "server"], quiet);
  pair.on("spawn", ({ name }) => {
    const { input } = pair.commands.at(-1);
    if (name === "upper") [input.write("a"), input.write(new Uint8Array([98])), input.end()];
  }).on("output", (event) => {
    if (event.name === "upper") text += event.text;
    else pair.commands.find(({ id }) => id === event.id).kill("SIGHUP");
  });
  assert.deepEqual([await ending(pair), text], [[true, 0, "ok undefined", stoppedBy("SIGHUP")], "AB"]);
  for (const command of pair.commands) [command.kill(), command.input.write("late"), command.input.end()];

  const twice = start("stubborn", { ...quiet, killTimeout: "1h" }).on("output", () => [twice.stop(), twice.stop()]);
  assert.deepEqual(await ending(twice), [false, 143, stoppedBy("SIGKILL")]);

  const controller = new AbortController();
  const aborted = start("server", { ...quiet, signal: controller.signal, killSignal: "SIGHUP" });
  aborted.on("output", () => controller.abort());
  assert.deepEqual(await ending(aborted), [false, 143, stoppedBy("SIGHUP")]);
  assert.deepEqual(await ending(start("server", { signal: controller.signal })), [false, 143]);

  const early = start("server");
  early.stop("SIGINT");
  assert.deepEqual(await ending(early), [false, 130]);
});

test("options decide how tasks run", async ({ start, assert }) => {
  const ending = async (tasks, options) => {
    const { exitCode, commands } = await start(tasks, { output: "none", ...options }).result;
    return [exitCode, ...commands.map(({ name, state }) => `${name} ${state}`).sort()];
  };
  assert.deepEqual(await ending(["endless", "take"], { race: true }), [0, "endless stopped", "take ok"]);
  assert.deepEqual(await ending("flaky", { retry: 3 }), [0, "flaky failed", "flaky ok"]);
  assert.equal((await ending("server", { timeout: "20ms" }))[0], 124);
  assert.deepEqual(await ending(["alone", "alone"], { jobs: 1 }), [0, "alone ok", "alone ok"]);
  assert.deepEqual(await ending(["bad", "say:*(!b)"], { serial: true, stopOnError: false }), [
    3,
    "bad failed",
    "say:a ok",
  ]);
  assert.deepEqual(await ending("nested"), [0, "say:a ok"]);
  assert.deepEqual(await ending("nested", { inline: false, env: { PATH: "" } }), [127, "nested failed"]);
});

test(
  "runs share nothing, find each project's tasks, and show their output as asked",
  async ({ start, load, assert }) => {
    const [cwd, before] = [process.cwd(), { ...process.env }];
    const textOf = async (run, text = "") => {
      for await (const event of run) text += event.text ?? "";
      return text;
    };
    const other = (await import("node:path")).join(cwd, "other");
    const runs = ["a", "b"].map((MODE) => textOf(start("own", { cwd: "other", env: { MODE }, output: "none" })));
    assert.deepEqual(await Promise.all(runs), [`a ${other}\n`, `b ${other}\n`]);
    assert.equal((await start("thrower", { cwd: "other" }).result).error.message, "thrown");
    assert.equal((await start("own").result).error.code, "TASK_NOT_FOUND");
    assert.deepEqual([process.cwd(), { ...process.env }], [cwd, before]);

    load({ loaded: "echo loaded" });
    await start(["say:*", "loaded"], { serial: true }).result;
    await start("~$echo raw", { output: "raw" }).result;
    await start("say:a", { output: "group" }).result;
  },
  ["[say:a] say:a", "[say:b] say:b", "[loaded] loaded", "raw", "[say:a] say:a"],
);

test("a mistake is a result and a last event, never a throw", async ({ start, assert }) => {
  for (
    const [tasks, options, message] of [
      ["sya:a", {}, /^Task "sya:a" not found\. Did you mean "say:a"\?$/],
      [42, {}, /42/],
      ["say:a", { cwd: "absent" }, /^The folder .*absent does not exist\.$/],
      ["say:a", { jobs: -1 }, /^"jobs" must be a whole number from 1 up, not .*-1/],
      ["say:a", { output: "blocks" }, /^"output" must be one of prefix, group, raw, none, not .*"blocks"/],
      ["say:a", { killSignal: "NOPE" }, /^"killSignal" must be a signal/],
      ["say:a", { killTimeout: "soon" }, /^"killTimeout" must be /],
      ["say:a", { seriall: true }, /"seriall".*Did you mean "serial"\?$/],
    ]
  ) {
    const types = [];
    const run = start(tasks, options);
    for await (const { type } of run) types.push(type);
    const { ok, exitCode, error } = await run.result;
    assert.deepEqual([ok, exitCode, types], [false, 1, ["done"]]);
    assert.match(error.message, message);
  }
});

e2e("commands do not outlive a program that is interrupted", FILES, async (project) => {
  const running = startProgram(project, ({ start }) => start(["endless", "~$cat up; echo up; exec sleep 1000"]).result);
  await running.waitFor("] up");
  running.killGroup("SIGINT");
  const { signal } = await running.exited;
  // Wine ends a program with 0 at Ctrl-C.
  if (!WINE) assert.equal(signal, "SIGINT");
  await until(() => !isAlive(pidOf(project, "up")));
}, RUNTIMES);
