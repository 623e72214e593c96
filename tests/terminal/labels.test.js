// Labelled output as a terminal shows it. What goes into a pipe is in ../output/labels.test.js.
import { assert, scripts } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { inTerminal, steady } from "../support/tmux.js";

const BINARY = { runtimes: ["binary"] };

inTerminal(
  "a script alone has the terminal and adds one line; beside another, its tools are told to keep their colours",
  scripts({ alone: "sh probe.sh", color: 'echo "[${FORCE_COLOR:+on}|$NO_COLOR]"', other: "true" }),
  async (terminal, project) => {
    project.write({ "probe.sh": "[ -t 0 ] && [ -t 1 ] && echo terminal" });
    assert.deepEqual(await terminal.run("xrun alone"), ["$ sh probe.sh", "terminal"]);
    assert.deepEqual(await terminal.run("xrun color other"), ["[color] [on|]"]);
    assert.match(await terminal.screen("-e"), /^\x1b\[36m\[color\]\x1b\[39m /m);
  },
  BINARY,
);

inTerminal(
  "NO_COLOR and --no-color leave a terminal without colours",
  scripts({ color: 'echo "[$FORCE_COLOR|$NO_COLOR]"; exit 1', other: "true" }),
  async (terminal) => {
    for (const command of ["NO_COLOR=1 xrun", "xrun --no-color"]) {
      assert.equal((await terminal.run(`${command} color other`))[0], "[color] [|1]");
      assert.equal(await terminal.screen("-e"), await terminal.screen());
    }
  },
  BINARY,
);

inTerminal(
  "a progress bar keeps to one line, however long, and makes way for another task's lines",
  {
    ...scripts({ bar: "sh bar.sh", talk: "read _ < talk; echo hello" }),
    "bar.sh": `printf '\\r10%% ${"#".repeat(60)}'; read _ < half
      printf '\\033[2K\\033[1G50%%'; read _ < full
      printf '\\r100%%\\n'`,
  },
  async (terminal, project) => {
    await makeGates(project, "half", "full", "talk");
    await terminal.start("xrun bar talk");
    await terminal.shows([`[bar] 10% ${"#".repeat(30)}`]);
    await openGate(project, "half");
    await terminal.shows(["[bar] 50%"]);
    await openGate(project, "talk");
    await terminal.waitFor("hello");
    await openGate(project, "full");
    assert.deepEqual(await terminal.prompt(), ["[talk] hello", "[bar] 100%"]);
  },
  { ...BINARY, columns: 40 },
);

inTerminal(
  "no task clears the screen, or lends its colour to another",
  {
    ...scripts({ red: "sh red.sh", clear: "sh clear.sh" }),
    "red.sh": "printf '\\033[31mstill\\n'; read _ < second; echo red",
    "clear.sh": "read _ < first; printf '\\033c\\033[2J\\033[3J\\033[H\\033[?1049h\\033[?25lplain\\n'",
  },
  async (terminal, project) => {
    await makeGates(project, "first", "second");
    await terminal.start("xrun red clear");
    await terminal.waitFor("still");
    await openGate(project, "first");
    await terminal.waitFor("plain");
    await openGate(project, "second");
    assert.deepEqual(await terminal.prompt(), ["[red] still", "[clear] plain", "[red] red"]);
    const colored = await terminal.screen("-e");
    assert.match(colored, /\[clear\]\x1b\[39m plain\n/);
    assert.match(colored, /\[red\]\x1b\[39m \x1b\[31mred/);
    assert.deepEqual(await terminal.tmux("display-message -p '#{cursor_flag}#{alternate_on}'"), ["10"]);
  },
  BINARY,
);

inTerminal(
  "help, timings and the list of tasks fit a narrow terminal",
  scripts({ "a-task-with-a-rather-long-name": "true", "日本語": `true ${"x".repeat(60)}` }),
  async (terminal) => {
    for (const command of ["xrun --help", "xrun --timings -q '*'", "xrun </dev/null"]) {
      await terminal.run(command);
      assert.equal(await terminal.screen("-J"), await terminal.screen(), `${command} wrapped`);
    }
    assert.deepEqual(steady(await terminal.prompt()), [
      "npm",
      "  a-task-with-a-rather-long-name  true",
      "  日本語                          true…",
    ]);
  },
  { ...BINARY, columns: 40 },
);
