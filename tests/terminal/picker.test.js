import { assert, scripts } from "../support/e2e.js";
import { inTerminal } from "../support/tmux.js";

const FILES = scripts({ build: "echo built", "test:unit": "read word; echo got $word" }, {
  xrun: {
    tasks: {
      build: { desc: "Hidden behind the script", task: "echo shadowed" },
      secret: { private: true, task: "true" },
      deploy: { desc: "Ship it to production, after a description that is far too long for one row", task: "true" },
    },
  },
});
const choices = (screen) => screen.split("\n").filter((line) => /[●○]/.test(line));

inTerminal("a bare xrun offers the tasks, and the one that is picked gets the terminal", FILES, async (terminal) => {
  await terminal.start("xrun");
  assert.deepEqual(choices(await terminal.waitFor("└")), [
    "│  ● build      echo built",
    "│  ○ test:unit  read word; echo got $word",
    "│  ○ pkg/build  Hidden behind the script",
    "│  ○ deploy     Ship it to production, after a descr…",
  ]);
  await terminal.type("unit");
  await terminal.waitFor("1 match");
  await terminal.press("Enter");
  await terminal.waitFor("$ read word");
  await terminal.type("typed\r");
  assert.deepEqual((await terminal.prompt()).slice(-2), ["typed", "got typed"]);
}, { columns: 60 });

inTerminal("the picker searches descriptions, and backing out runs nothing", FILES, async (terminal) => {
  const modes = await terminal.run("stty -g");
  await terminal.start("xrun");
  await terminal.waitFor("└");
  await terminal.type("BEHIND script\r");
  assert.equal((await terminal.prompt()).at(-1), "shadowed");

  await terminal.start("xrun");
  await terminal.waitFor("└");
  await terminal.type("zzz\r");
  await terminal.waitFor("No task matches.");
  await terminal.press("C-c");
  assert.deepEqual((await terminal.prompt()).filter((line) => line.startsWith("$")), []);
  assert.deepEqual(await terminal.run("stty -g"), modes);
  assert.deepEqual(await terminal.tmux("display-message -p '#{cursor_flag}'"), ["1"]);
}, { runtimes: ["binary"] });

inTerminal("a signal that ends the picker leaves the cursor shown", FILES, async (terminal, project) => {
  await terminal.start(`sh -c 'echo $$ > pid; exec xrun'; echo "status $?"`);
  await terminal.waitFor("└");
  process.kill(Number(project.read("pid")), "SIGTERM");
  assert.match((await terminal.prompt()).at(-1), /status 143$/);
  assert.deepEqual(await terminal.tmux("display-message -p '#{cursor_flag}'"), ["1"]);
});

inTerminal("a terminal with no person at it gets the list", FILES, async (terminal) => {
  for (const command of ["CI=true xrun", "TERM=dumb xrun", "xrun | cat"]) {
    assert.deepEqual((await terminal.run(command)).slice(0, 2), ["npm", "  build      echo built"], command);
  }
}, { runtimes: ["binary"] });
