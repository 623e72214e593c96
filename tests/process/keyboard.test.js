// What people have at the keyboard under npm and the real run-p, they have under xrun.
import { assert, scripts, until } from "../support/e2e.js";
import { CTRL_BACKSLASH, CTRL_C, Pty, startInPty } from "../support/pty.js";
import { BINARY_ONLY, staged } from "../support/stage.js";
import { inTerminal } from "../support/tmux.js";

const FILES = {
  ...scripts({
    repl: "listener repl",
    after: "note after ran",
    calm: "trap 'exit 0' INT; sleeper calm & wait",
    ask: 'echo asking >/dev/tty; read -r word </dev/tty; echo "got $word"',
    other: "gate other",
    "by-run-p": "run-p ask other",
    "by-concurrently": "concurrently npm:ask npm:other",
    failing: "gate failing",
    bare: 'env -i STAGE="$STAGE" PATH="$PATH" sh -c "(sleeper orphan &)"; sleeper parent',
    raw: "stty raw -echo -ixon; sleeper raw",
    deaf: "trap '' TERM; stty raw -echo; sleeper deaf",
    leaves: "stty -echo",
  }),
  "xrun-tasks.js": `
    const wait = () => new Promise(() => setInterval(() => {}, 1000));
    module.exports = {
      db: { task: "echo up; sleeper db", ready: { log: "up" } },
      e2e: { needs: ["db"], task: "listener e2e" },
      tidied: { task: ["raw"], finally: "stty -g >during" },
      prompting: async ({ exec }) => {
        process.stdin.setRawMode(true);
        await exec("note prompting raw");
        await wait();
      },
    };`,
};

async function pressCtrlC(pty, stage, name, times) {
  for (let pressed = 1; pressed <= times; pressed++) {
    pty.type(CTRL_C);
    await until(() => stage.events(name).length === pressed);
  }
}

staged("a lone command lives on after each Ctrl-C, and nothing starts after it", FILES, async (project, stage) => {
  const pty = startInPty(project, "--serial repl after");
  await stage.started("repl");
  await pressCtrlC(pty, stage, "repl", 3);
  // Time for a wrong SIGKILL to come.
  await project.run("--version");
  stage.dismiss("repl");
  assert.equal(await pty.status(), 130);
  assert.deepEqual(stage.events("repl"), ["SIGINT", "SIGINT", "SIGINT", "finished"]);
  assert.deepEqual(stage.events("after"), []);
});

staged("a lone command that exits 0 at Ctrl-C does not let the series go on", FILES, async (project, stage) => {
  const pty = startInPty(project, "--serial calm after");
  await stage.started("calm");
  pty.type(CTRL_C);
  assert.equal(await pty.status(), 130);
  assert.deepEqual(stage.events("after"), []);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("--kill-timeout holds for a lone command too", FILES, async (project, stage) => {
  const pty = startInPty(project, "--kill-timeout 50ms repl");
  await stage.started("repl");
  pty.type(CTRL_C);
  assert.equal(await pty.status(), 130);
  stage.assertEmpty();
  assert.match(pty.text, /SIGKILL/);
}, BINARY_ONLY);

staged("Ctrl-\\ stops a lone command that has lived through Ctrl-C", FILES, async (project, stage) => {
  const pty = startInPty(project, "repl");
  await stage.started("repl");
  await pressCtrlC(pty, stage, "repl", 1);
  pty.type(CTRL_BACKSLASH);
  await stage.noted("repl", "SIGQUIT");
  // The listener outlives that too, and is now in an ordinary stop.
  await until(() => (pty.type(CTRL_C), stage.alive().length === 0));
  assert.equal(await pty.status(), 130);
}, BINARY_ONLY);

for (const tasks of ["ask other", "by-run-p", "by-concurrently"]) {
  staged(`a command beside another can prompt on /dev/tty (${tasks})`, FILES, async (project, stage) => {
    project.install("run-p", "concurrently");
    const pty = startInPty(project, tasks);
    await pty.waitFor(/asking\r/);
    pty.type("secret\n");
    await stage.open("other");
    assert.equal(await pty.status(), 0, pty.text);
    assert.match(pty.text, /got secret$/m);
  }, tasks === "ask other" ? {} : BINARY_ONLY);
}

staged("Ctrl-C is still one SIGINT after a sibling has failed", FILES, async (project, stage) => {
  const pty = startInPty(project, "--soe=no repl failing");
  await stage.started("repl");
  await stage.open("failing", 3);
  await stage.ended("failing");
  await project.run("--version");
  await pressCtrlC(pty, stage, "repl", 1);
  await project.run("--version");
  stage.dismiss("repl");
  assert.equal(await pty.status(), 130);
  assert.deepEqual(stage.events("repl"), ["SIGINT", "finished"]);
}, BINARY_ONLY);

staged("Ctrl-C does not reach a service before the task that needs it has ended", FILES, async (project, stage) => {
  const pty = startInPty(project, "e2e");
  await stage.started("db", "e2e");
  await pressCtrlC(pty, stage, "e2e", 1);
  assert.deepEqual(stage.alive(), ["db", "e2e"]);
  stage.dismiss("e2e");
  assert.equal(await pty.status(), 130);
  stage.assertEmpty();
}, BINARY_ONLY);

staged("an orphan that cleared its environment in a terminal is stopped", FILES, async (project, stage) => {
  const pty = startInPty(project, "bare failing");
  await stage.started("orphan", "parent");
  await stage.open("failing", 3);
  assert.equal(await pty.status(), 3);
  stage.assertEmpty();
}, BINARY_ONLY);

inTerminal("commands beside others and services hear of a resize", {
  ...scripts({ plain: "trap 'echo plain resized' WINCH; echo waiting; sleep 300 & wait; wait" }, {
    xrun: {
      tasks: {
        db: { task: "trap 'echo db resized' WINCH; echo up; sleep 300 & wait; wait", ready: { log: "up" } },
        e2e: { needs: ["db"], task: ["plain"] },
      },
    },
  }),
}, async (terminal) => {
  await terminal.start("xrun e2e");
  await terminal.waitFor("waiting");
  await terminal.resize(60, 20);
  await terminal.waitFor(/\] plain resized/);
  await terminal.waitFor(/\] db resized/);
  await terminal.press("C-c");
  await terminal.prompt();
}, BINARY_ONLY);

/** An interactive shell would put the modes back itself, so a plain one notes them before and after. */
function startBetweenModes(project, args) {
  const script = `stty -g >before; sh -c 'echo $$ >pid; exec "$@"' sh "$@"; stty -g >after`;
  return new Pty(project, ["sh", "-c", script, "sh", ...project.command(), ...args.split(" ")]);
}

const terminate = (project) => process.kill(Number(project.read("pid")), "SIGTERM");
const ENDINGS = [
  ["a task that is stopped by SIGTERM", "raw", async (project, stage) => {
    await stage.started("raw");
    terminate(project);
  }, {}],
  ["a task that a sibling's failure kills", "--kill-timeout 1ms deaf failing", async (_, stage) => {
    await stage.started("deaf");
    await stage.open("failing", 3);
  }],
  ["blocks, which switch the echo off, when xrun gets SIGTERM", "--output blocks other", async (project, stage) => {
    await stage.started("other");
    terminate(project);
  }],
  ["a task that succeeds", "leaves", () => {}, {}],
  ["a function, when xrun gets SIGTERM", "prompting", async (project, stage) => {
    await stage.noted("prompting", "raw");
    terminate(project);
  }, {}],
];
for (const [who, args, end, options = BINARY_ONLY] of ENDINGS) {
  staged(`the terminal's modes are put back after ${who}`, FILES, async (project, stage) => {
    const pty = startBetweenModes(project, args);
    await end(project, stage);
    await pty.status();
    assert.equal(project.read("after"), project.read("before"));
  }, options);
}

staged("the terminal's modes are put back before finally runs", FILES, async (project, stage) => {
  const pty = startBetweenModes(project, "tidied");
  await stage.started("raw");
  terminate(project);
  await pty.status();
  assert.equal(project.read("during"), project.read("before"));
}, BINARY_ONLY);
