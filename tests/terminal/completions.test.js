// Tab, in the real shells. What is offered for which line is in ../setup/completions.test.js.
import { assert, scripts } from "../support/e2e.js";
import { inTerminal, PROMPT } from "../support/tmux.js";

const FILES = {
  ...scripts({ "build:client": "echo client", "build:css": "echo css", lint: "eslint .", "two words": "true" }),
  "xrun-tasks.js": `const { namespace } = require("xrun");
    console.log("Loading prints this");
    module.exports = { db: namespace({ seed: { options: { rows: { desc: "How many" } }, task: "true" } }) };`,
  "vars.env": "",
};
const SETUP = {
  bash: 'eval "$(xrun --completions bash)"',
  zsh: 'autoload -U compinit; compinit -D -u; eval "$(xrun --completions zsh)"',
  fish: "xrun --completions fish | source",
};
/** What is typed before Tab, and the line once "@" is typed after it. */
const CASES = [
  ["xrun li", "xrun lint @"],
  ["xrun build:cl", "xrun build:client @"],
  ["xrun -s lint build:cs", "xrun -s lint build:css @"],
  ["xrun db/", "xrun db/seed @"],
  ["xrun db/seed --r", "xrun db/seed --rows @"],
  ["xrun --seri", "xrun --serial @"],
  ["xrun --output bl", "xrun --output blocks @"],
  ["xrun --output=bl", "xrun --output=blocks @"],
  ["xrun --env-file va", "xrun --env-file vars.env @"],
  ["xrun tw", "xrun two\\ words @"],
  ["xrun two\\ w", "xrun two\\ words @"],
  ['xrun "build:cl', 'xrun "build:client" @'],
  ["true && A=1 xrun li", "true && A=1 xrun lint @"],
];

for (const [shell, setup] of Object.entries(SETUP)) {
  inTerminal(`${shell} completes tasks, namespaces and options`, FILES, async (terminal) => {
    await terminal.run(setup);
    const lastLine = (screen) => screen.split("\n").findLast((line) => line.startsWith(PROMPT));
    for (const [typed, expected] of CASES) {
      await terminal.type(`${typed}\t@`);
      const screen = await terminal.waitFor((screen) => lastLine(screen).endsWith("@"));
      assert.equal(lastLine(screen), `${PROMPT} ${expected}`);
      await terminal.press("C-u");
      await terminal.waitFor((screen) => lastLine(screen) === PROMPT);
    }

    await terminal.type(shell === "bash" ? "xrun build:c\t\t" : "xrun build:c\t");
    const screen = await terminal.waitFor((screen) => screen.includes("client") && screen.includes("css"));
    if (shell !== "bash") assert.match(screen, /echo client/);
  }, { shell, runtimes: ["binary"] });
}
