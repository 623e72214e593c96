// A lone task has the real terminal, and job control reaches every task.
import { assert, scripts, until } from "../support/e2e.js";
import { CTRL_Z, Pty, startInPty } from "../support/pty.js";
import { BINARY_ONLY, isSuspended, staged } from "../support/stage.js";

const FILES = {
  ...scripts({
    key: "test -t 0 && test -t 1 && test -t 2 && stty raw -echo && echo ready && " +
      'key=$(dd bs=1 count=1 2>/dev/null) && stty sane && echo "got $key"',
    password: 'echo asking > /dev/tty; read -r word < /dev/tty; echo "got $word"',
    a: "gate a",
    b: "gate b",
    nested: "true; xrun a b",
    one: 'echo "one ${FORCE_COLOR:-plain}"',
    two: 'echo "two ${FORCE_COLOR:-plain}"',
    line: 'read -r line; echo "got $line"',
  }),
  "xrun-tasks.js": `exports.asking = ({ exec }) => exec(${JSON.stringify("xrun password; true")});`,
};

staged("a lone task has the terminal, and reads a raw key", FILES, async (project) => {
  const pty = startInPty(project, "key");
  await pty.waitFor("ready");
  pty.type("k");
  assert.equal(await pty.status(), 0, pty.text);
  assert.match(pty.text, /^got k$/m);
});

const PROMPTS = [
  ["a lone task", "password"],
  ["a task that follows two others", "--serial [[one, two], password]"],
  ["a nested xrun that a function runs", "asking"],
];
for (const [who, args] of PROMPTS) {
  staged(`${who} can prompt on /dev/tty`, FILES, async (project) => {
    project.install("xrun");
    const pty = startInPty(project, args);
    await pty.waitFor(/^(\x1b\S*)?asking\r/m);
    pty.type("secret\n");
    assert.equal(await pty.status(), 0, pty.text);
    assert.match(pty.text, /^got secret$/m);
  }, BINARY_ONLY);
}

staged("a lone task can prompt on /dev/tty though every stream is redirected", FILES, async (project) => {
  const pty = new Pty(project, ["sh", "-c", '"$@" </dev/null >out 2>err', "sh", ...project.command(), "password"]);
  await pty.waitFor("asking");
  pty.type("secret\n");
  assert.equal(await pty.status(), 0, project.read("err"));
  assert.equal(project.read("out"), "got secret\n");
}, BINARY_ONLY);

staged("each task of a series reads its own line of a pipe", FILES, async (project) => {
  const { lines } = await project.run("--serial line line", { input: "first\nsecond\n" });
  assert.deepEqual(lines, ["got first", "got second"]);
}, BINARY_ONLY);

const JOBS = [["a", ["a"]], ["a b", ["a", "b"], {}], ["nested", ["a", "b"]], ["nested one", ["a", "b"]]];
for (const [tasks, names, options = BINARY_ONLY] of JOBS) {
  staged(`Ctrl-Z suspends all of "${tasks}", and fg resumes it, twice`, FILES, async (project, stage) => {
    project.install("xrun");
    const pty = startInPty(project, tasks);
    await stage.started(...names);
    const pids = [await pty.pid(), ...names.map((name) => stage.pid(name))];
    for (let lap = 0; lap < 2; lap++) {
      pty.type(CTRL_Z);
      assert.ok(await pty.status() > 128);
      await until(() => pids.every(isSuspended), "every process to be suspended");
      pty.resume();
      await until(() => !pids.some(isSuspended), "every process to go on");
    }
    for (const name of names) await stage.open(name);
    assert.equal(await pty.status(), 0, pty.text);
  }, options);
}

staged("a task that was suspended from outside is still stopped", FILES, async (project, stage) => {
  const xrun = project.start("--kill-timeout 10m a b");
  await stage.started("a", "b");
  process.kill(stage.pid("a"), "SIGSTOP");
  await until(() => isSuspended(stage.pid("a")));
  xrun.kill("SIGTERM");
  assert.equal((await xrun.exited).signal, "SIGTERM");
  stage.assertEmpty();
}, BINARY_ONLY);

staged("labelled tasks are told to keep their colours only on a terminal that wants them", FILES, async (project) => {
  const inPty = async (env) => {
    const pty = startInPty(project, "one two", { env });
    await pty.status();
    return pty.text;
  };
  assert.match(await inPty({}), /one 2$/m);
  assert.match(await inPty({ NO_COLOR: "1" }), /^\[one\] one plain$/m);
  assert.deepEqual((await project.run("one two")).lines.sort(), ["[one] one plain", "[two] two plain"]);
  assert.match((await project.run("one two", { env: { FORCE_COLOR: "1" } })).stdout, /\x1b\[.* one 1$/m);
}, BINARY_ONLY);
