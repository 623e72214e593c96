// What a task asks of a command also holds for a runner that the command calls.
import { assert, e2e, scripts } from "../support/e2e.js";

const BINARY = { runtimes: ["binary"] };

e2e("quiet hides a nested runner's own lines, and captured output gets no colours", {
  ...scripts({ color: "echo [$FORCE_COLOR]" }),
  "xrun-tasks.js": `exports.default = { async reads({ exec, $, log }) {
    await exec('concurrently "echo hidden"', { quiet: true });
    log((await $({ quiet: true })\`npm run color\`).stdout);
  } };`,
}, async (project) => {
  assert.deepEqual((await project.run("reads")).lines, ["[]"]);
}, BINARY);

e2e("a command with the tty flag is not labelled, whatever it calls", {
  ...scripts({ say: "echo said", other: "true" }),
  "xrun-tasks.js": 'exports.direct = require("xrun").exec("run-s say", "tty");',
}, async (project) => {
  project.install("run-s");
  assert.deepEqual((await project.run("direct other")).lines, ["said"]);
}, BINARY);
