import { assert, scripts } from "../support/e2e.js";
import { makeGates, openGate } from "../support/gates.js";
import { inTerminal, steady } from "../support/tmux.js";

const BINARY = { runtimes: ["binary"] };
const BLOCKS = "xrun --output blocks";

inTerminal(
  "nested runners are children, success folds away and a failure stays in full",
  scripts({
    ci: "npm run clean && run-p lint test",
    clean: "echo cleaned",
    lint: "echo linting; read _ < never",
    test: "seq 12; read _ < gate; echo broken; exit 2",
  }),
  async (terminal, project) => {
    await makeGates(project, "gate", "never");
    await terminal.start(`${BLOCKS} --output-length 2 ci; echo "code $?"`);
    await terminal.shows([
      "* ci T",
      "  ✓ clean T",
      "  * lint T",
      "    │ linting",
      "  * test T",
      "    │ 11",
      "    │ 12",
    ]);
    await openGate(project, "gate");
    assert.deepEqual(steady(await terminal.prompt()), [
      "✗ ci T, exit 1",
      "  ✓ clean T",
      "  ■ lint T, stopped",
      "  ✗ test T, exit 2",
      ...Array.from({ length: 12 }, (_, index) => `    │ ${index + 1}`),
      "    │ broken",
      "✗ test exited with code 2 (T)",
      "  $ seq 12; read _ < gate; echo broken; exit 2",
      "  stopped: lint",
      "code 1",
    ]);
  },
  BINARY,
);

inTerminal(
  "what succeeds leaves one row, unless its output is to be kept",
  scripts({ a: "seq 3", b: "seq 4 6", both: "run-s a b" }),
  async (terminal) => {
    const run = async (args) => steady(await terminal.run(`${BLOCKS} ${args}`));
    assert.deepEqual(await run("both"), ["✓ both T"]);
    assert.deepEqual(
      await run("--keep-output --output-length 1 both"),
      ["✓ both T", "  ✓ a T", "    │ 3", "  ✓ b T", "    │ 6"],
    );
    assert.deepEqual(
      await run(":skn=2 a :n=1 b :k=false a"),
      ["✓ a T", "  │ 2", "  │ 3", "✓ b T", "  │ 6", "✓ a T"],
    );
  },
  BINARY,
);

inTerminal(
  "a task that runs for ever and a service that is ready get a steady mark",
  scripts({ dev: "echo watching; read _ < never" }, {
    xrun: {
      tasks: {
        server: { task: "echo listening; read _ < never", ready: { log: "listening" } },
        e2e: { needs: ["server"], task: "read _ < gate" },
      },
    },
  }),
  async (terminal, project) => {
    await makeGates(project, "gate", "never");
    await terminal.start(`${BLOCKS} :f dev :f=false e2e`);
    await terminal.shows(["▸ dev", "  │ watching", "* e2e T", "  ▸ server ready", "    │ listening"]);
    await openGate(project, "gate");
    await terminal.shows(["✓ e2e T", "▸ dev", "  │ watching"]);
  },
  BINARY,
);

inTerminal(
  "commands and functions are named by what they run, or by their labels",
  {
    ...scripts({ conc: 'concurrently -m 1 -n ,two "echo one" "echo 2"' }),
    "xrun-tasks.js": `module.exports = { say: ({ log }) => log("from a function") };`,
  },
  async (terminal) => {
    assert.deepEqual(steady(await terminal.run(`${BLOCKS} :sk conc say`)), [
      "✓ conc T",
      "  ✓ echo one T",
      "    │ one",
      "  ✓ two T",
      "    │ 2",
      "✓ say T",
      "  │ from a function",
    ]);
  },
  BINARY,
);

inTerminal(
  "with more tasks than rows the rest are counted, and nothing scrolls",
  scripts(Object.fromEntries([..."abcdefghij"].map((name) => [`t:${name}`, `echo ${name}; read _ < never`]))),
  async (terminal, project) => {
    await makeGates(project, "never");
    await terminal.start(`${BLOCKS} 't:*'`);
    await terminal.shows([..."abcdef"].map((name) => `* t:${name} T`).concat("… 4 more running"));
    await terminal.press("C-c");
    assert.deepEqual(
      steady(await terminal.prompt()).filter(Boolean).sort(),
      [..."abcdefghij"].map((name) => `■ t:${name} T, stopped`),
    );
  },
  { ...BINARY, rows: 8 },
);

inTerminal(
  "finished rows give way to the output of what still runs",
  scripts({ all: "run-s a a a a a last", a: "true", last: "seq 9; read _ < never" }),
  async (terminal, project) => {
    await makeGates(project, "never");
    await terminal.start(`${BLOCKS} all`);
    await terminal.shows(["* all T", "  * last T", "    │ 6", "    │ 7", "    │ 8", "    │ 9", "… 5 done"]);
  },
  { ...BINARY, rows: 8 },
);

inTerminal(
  "wide characters are cut whole, and the tree follows the terminal's width",
  scripts({ "日本語": `echo 'あいうえおかきくけこさしすせそ'; printf '1%%\\r50%%\\033[2J'; read _ < gate` }),
  async (terminal, project) => {
    await makeGates(project, "gate");
    // The blank rows are what tmux moves into its history when it wraps the others.
    await terminal.start(`echo; echo; ${BLOCKS} :f 日本語`);
    const tree = (line) => ["", "", "▸ 日本語", `  │ ${line}`, "  │ 50%"];
    await terminal.shows(tree("あいうえおかきくけこさしすせそ"));
    await terminal.resize(17, 24);
    await terminal.shows(tree("あいうえお…"));
    await terminal.resize(60, 24);
    await terminal.shows(tree("あいうえおかきくけこさしすせそ"));
    await openGate(project, "gate");
    assert.deepEqual(steady(await terminal.prompt()), ["", "", "✓ 日本語 T"]);
  },
);

inTerminal(
  "typing disturbs nothing, and the terminal is as it was after success, Ctrl-C and SIGKILL",
  scripts({ a: "echo $PPID > pid; echo waiting; read _ < gate" }),
  async (terminal, project) => {
    await makeGates(project, "gate");
    const modes = () => terminal.run("stty -g");
    const before = await modes();
    const begin = async (rest = "") => {
      await terminal.start(`${BLOCKS} a${rest}`);
      await terminal.shows(["* a T", "  │ waiting"]);
    };

    await begin("; read _; read _; read word; echo $word");
    await terminal.type("\r\rahead\r");
    await terminal.shows(["* a T", "  │ waiting"]);
    await openGate(project, "gate");
    assert.deepEqual(steady(await terminal.prompt()), ["✓ a T", "ahead"]);
    assert.deepEqual(await modes(), before);

    await begin();
    await terminal.press("C-c");
    assert.deepEqual(steady(await terminal.prompt()), ["■ a T, stopped", ""]);
    assert.deepEqual(await terminal.run("stty -g"), before);

    // Here it is the shell that restores the terminal, whatever the runtime.
    if (project.runtime !== "binary") return;
    await begin();
    process.kill(Number(project.read("pid")), "SIGKILL");
    await terminal.prompt();
    assert.deepEqual(await modes(), before);
    assert.deepEqual(await terminal.tmux("display-message -p '#{cursor_flag}#{wrap_flag}#{alternate_on}'"), ["110"]);
  },
);

inTerminal(
  "after Ctrl-Z the tree is drawn afresh, and a job in the background is not stopped",
  scripts({ a: "echo waiting; read _ < gate", quick: "true" }),
  async (terminal, project) => {
    await makeGates(project, "gate");
    await terminal.start(`${BLOCKS} a`);
    await terminal.shows(["* a T", "  │ waiting"]);
    await terminal.press("C-z");
    await terminal.prompt();
    await terminal.start("echo one; echo two; fg >/dev/null");
    await terminal.shows(["one", "two", "* a T", "  │ waiting"]);
    await openGate(project, "gate");
    assert.deepEqual(steady(await terminal.prompt()), ["one", "two", "✓ a T"]);
    assert.equal((await terminal.run(`${BLOCKS} quick & wait $!; echo "code $?"`)).at(-1), "code 0");
  },
  BINARY,
);

inTerminal(
  "a terminal that cannot move its cursor, and a pipe, get labels",
  scripts({ a: "echo one" }),
  async (terminal) => {
    assert.deepEqual(await terminal.run(`TERM=dumb ${BLOCKS} a`), ["$ echo one", "[a] one"]);
    assert.deepEqual(await terminal.run(`${BLOCKS} a 2>/dev/null | cat`), ["[a] one"]);
  },
  BINARY,
);
