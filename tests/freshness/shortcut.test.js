// Once its stamps are noted, a task is found fresh without its record being read. It must still see every change.
import fs from "node:fs";
import { e2e, until } from "../support/e2e.js";
import { isStale } from "../support/freshness.js";
import { ONE_RUNTIME } from "../support/tasks.js";

e2e("the shortcut sees outputs, modules, the variables of calls, and the record itself", {
  "xrun-tasks.js": `exports.inner = { inputEnv: ["MODE"], task: "echo > output" };
    exports.build = { inputs: ["input"], outputs: ["output"], task: () => require("./lazy.js") };`,
  "lazy.js": 'module.exports = "inner";',
  input: "",
}, async (project) => {
  const named = (ending) => fs.readdirSync(project.path(".xrun")).find((name) => name.endsWith(ending));
  const changes = [
    ["the output output changed", () => project.write({ output: "spoilt" })],
    ["the input lazy.js changed", () => project.write({ "lazy.js": 'module.exports = ["inner"];' })],
    ["damaged", () => project.write({ [`.xrun/${named(".json")}`]: "" })],
    ["of what it calls changed", () => project.env.MODE = "x"],
  ];
  for (const [reason, change] of changes) {
    await until(async () => (await project.run("build")).stderr.includes("fresh") && named(".stamps"));
    change();
    // A file that has only just changed would keep the shortcut from being used at all.
    const changedAt = Date.now();
    await until(() => Date.now() - changedAt > 60);
    await isStale(project, "build", reason);
    fs.rmSync(project.path(".xrun", named(".stamps")));
  }
}, ONE_RUNTIME);
