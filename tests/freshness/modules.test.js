// The modules of a function count, by the word of the runtime's loader.
import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { edit, isFresh, isStale, lastRecord } from "../support/freshness.js";
import { ONE_RUNTIME, prints, succeeds } from "../support/tasks.js";

const MODULES = ["lib/mapped.mjs", "lib/aliased.ts", "packages/ui/inner.js", "lib/lazy.mjs", "lib/below-lazy.mjs"];

e2e("imports by #name, by tsconfig path, of a workspace package and at run time all count", {
  "package.json": { imports: { "#lib": "./lib/mapped.mjs" } },
  "tsconfig.json": { compilerOptions: { baseUrl: ".", paths: { "@/*": ["lib/*"] } } },
  "xrun-tasks.ts":
    `import { word as a } from "#lib"; import { word as b } from "@/aliased"; import { word as c } from "ui";
    export const say = { inputs: ["cfg"], task: async () => console.log(a, b, c, (await import("./lib/" + "lazy.mjs")).word) };`,
  ...Object.fromEntries(MODULES.map((file) => [file, 'export const word = "one";'])),
  "lib/lazy.mjs": 'export * from "./below-lazy.mjs";',
  "packages/ui/package.json": { name: "ui", type: "module", main: "index.js" },
  "packages/ui/index.js": 'export * from "./inner.js";',
  cfg: "",
}, async (project) => {
  fs.mkdirSync(project.path("node_modules"));
  fs.symlinkSync(project.path("packages/ui"), project.path("node_modules/ui"), "junction");
  await prints(project, "say", ["one one one one"]);
  const recorded = lastRecord(project).inputs[1].split("/./");
  assert.deepEqual(MODULES.filter((file) => !recorded.includes(file)), []);
  await prints(project, "say", []);
  edit(project, "lib/below-lazy.mjs", "one", "two");
  await prints(project, "say", ["one one one two"]);
}, { windows: true });

const FILES = {
  "package.json": { imports: { "#word": "./one.cjs" } },
  "xrun-tasks.js": `const fs = require("node:fs");
    exports.say = { inputs: ["cfg"], task: () => console.log(require("#word")) };
    exports.load = () => void require("./one.cjs");
    exports.rewrite = () => fs.writeFileSync("one.cjs", 'module.exports = "new";');
    exports.late = { inputs: ["cfg"], task: () => { require("./one.cjs"); exports.rewrite(); } };
    exports.reads = { inputs: ["cfg"], task: ({ run }) => run([".", "withFile", "~$echo WORD=new > vars"]) };
    exports.withFile = { envFile: "vars", task: "echo $WORD" };
    exports.bumps = { inputs: ["cfg"], task: () => fs.appendFileSync("package.json", " ") };
    exports.installs = { inputs: ["cfg"], task: () => fs.writeFileSync("package.json", fs.readFileSync("package.json")) };`,
  "one.cjs": 'module.exports = "one";',
  "two.cjs": 'module.exports = "two";',
  vars: "WORD=old",
  cfg: "",
};

e2e("a lazy import that comes to mean another file counts", FILES, async (project) => {
  await prints(project, "say", ["one"]);
  edit(project, "package.json", "one.cjs", "two.cjs");
  await prints(project, "say", ["two"]);
}, ONE_RUNTIME);

e2e("the result of a module that has changed since it was loaded is not recorded", FILES, async (project) => {
  await prints(project, "-s load rewrite say", ["one"]);
  await prints(project, "say", ["new"]);
  await succeeds(project, "late");
  await isStale(project, "late", "no record");
}, ONE_RUNTIME);

e2e("a module that is made before it is first loaded is recorded", FILES, async (project) => {
  project.write({ "xrun-tasks.js": `${FILES["xrun-tasks.js"]} exports.pause = "sleep 0.01";` });
  await prints(project, "-s rewrite pause say", ["new"]);
  await isFresh(project, "say");
}, ONE_RUNTIME);

e2e("so is one that the step just before has made", FILES, async (project) => {
  await prints(project, "-s rewrite say", ["new"]);
  await isFresh(project, "say");
}, ONE_RUNTIME);

e2e("a definition may be written again as it was, but must not change under the task", FILES, async (project) => {
  await succeeds(project, "installs");
  await isFresh(project, "installs");
  await prints(project, "reads", ["old"]);
  await prints(project, "reads", ["new"]);
  await succeeds(project, "bumps");
  await isStale(project, "bumps", "no record");
}, ONE_RUNTIME);
