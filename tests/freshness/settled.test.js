// Once its stamps are noted, a task is found fresh without a file being read. It must still see every change.
import { e2e, until } from "../support/e2e.js";
import { isStale, LOG, untilSettled } from "../support/freshness.js";
import { ONE_RUNTIME } from "../support/tasks.js";

e2e("a task with settled stamps sees outputs, modules, the variables of calls, and the record itself", {
  "xrun-tasks.js": `exports.inner = { inputEnv: ["MODE"], task: "echo > output" };
    exports.build = { inputs: ["input"], outputs: ["output"], task: () => require("./lazy.js") };`,
  "lazy.js": 'module.exports = "inner";',
  input: "",
}, async (project) => {
  const changes = [
    ["the output output changed", () => project.write({ output: "spoilt" })],
    ["the input lazy.js changed", () => project.write({ "lazy.js": 'module.exports = ["inner"];' })],
    ["damaged", () => project.write({ [LOG]: "spoilt\n" })],
    ["of what it calls changed", () => project.env.MODE = "x"],
  ];
  for (const [reason, change] of changes) {
    await untilSettled(project, "build");
    change();
    // A file that has only just changed is read whatever its stamp is.
    const changedAt = Date.now();
    await until(() => Date.now() - changedAt > 60);
    await isStale(project, "build", reason);
  }
}, ONE_RUNTIME);
