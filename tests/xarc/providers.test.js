// Dependencies that bring tasks.
import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, checkRows, TRACERS } from "../support/trace.js";

function provider(name, manifest, file = "index.js", exported = "exports.loadTasks") {
  return {
    [`node_modules/${name}/package.json`]: { name, ...manifest },
    [`node_modules/${name}/${file}`]: `${exported} = (xrun) => xrun.load({ "${name}": "note ${name}" });`,
  };
}

const MANIFEST = {
  dependencies: { marked: "1", unmarked: "1", absent: "1", program: "1" },
  devDependencies: { depends: "1", modern: "1", closed: "1" },
  optionalDependencies: { "by-module": "1" },
};
const FILES = {
  ...TRACERS,
  ...scripts({}, MANIFEST),
  ...provider("marked", { xrunProvider: {} }),
  ...provider("depends", { dependencies: { "@xarc/run": "2" } }),
  ...provider("by-module", { xrunProvider: { module: "lib/tasks" } }, "lib/tasks.js"),
  ...provider(
    "modern",
    { xrunProvider: true, type: "module", exports: { import: "./main.js" } },
    "main.js",
    "export const loadTasks",
  ),
  ...provider("closed", { xrunProvider: { module: "tasks.js" }, exports: { ".": "./main.js" } }, "tasks.js"),
  ...provider("unmarked", { devDependencies: { "@xarc/run": "2" } }),
  ...provider("undeclared", { xrunProvider: {} }),
  "node_modules/program/package.json": { name: "program", dependencies: { "@xarc/run": "2" } },
};

e2e("providers are the dependencies that are marked, or depend on @xarc/run", FILES, (project) => {
  const names = ["marked", "depends", "by-module", "modern", "closed"];
  return checkRows(project, [[["-s", ...names, "?unmarked", "?undeclared"], names]]);
});

e2e("a task file turns providers off, unless loadProviderModules is set", {
  ...FILES,
  "xrun-tasks.js": 'module.exports = { own: "note own" };',
}, async (project) => {
  await checkRows(project, [["-s own ?marked", ["own"]]]);
  project.write(scripts({}, { ...MANIFEST, "@xarc/run": { loadProviderModules: true } }));
  await checkRows(project, [["-s own ?marked", ["own", "marked"]]]);
}, BINARY_ONLY);

const MODULE_DEV = {
  ...TRACERS,
  ...scripts({ test: "xrun xarc/test" }, {
    devDependencies: { "@xarc/module-dev": "5" },
    "@xarc/module-dev": { features: ["jest"] },
  }),
  "node_modules/.bin/jest": "#!/bin/sh\nnote jest\n",
};

e2e("the real @xarc/module-dev, as a provider", MODULE_DEV, async (project) => {
  project.link("@xarc/module-dev");
  project.install("xrun");
  await checkRows(project, [["-s test prettier", ["jest"]]]);
  assert.deepEqual(JSON.parse(project.read("package.json"))["@xarc/module-dev"].features, ["jest", "prettier"]);
}, { runtimes: ["binary", "node"] });

e2e("the real @xarc/module-dev, from a task file", MODULE_DEV, async (project) => {
  project.link("@xarc/module-dev");
  project.write({
    "plain.js": 'require("@xarc/module-dev").loadTasks();',
    "named.ts": 'import { loadTasks } from "@xarc/module-dev";\nloadTasks();',
    "default.ts": 'import loadTasks from "@xarc/module-dev";\nloadTasks();',
  });
  await checkRows(project, [["-r ./plain.js ./named.ts ./default.ts xarc/test-only", ["jest"]]]);
  await checkRows(project, [["init --no-typescript --no-typedoc --no-jest --mocha", []]]);
  assert.deepEqual(JSON.parse(project.read("package.json"))["@xarc/module-dev"].features, [
    "jest",
    "mocha",
    "prettier",
  ]);
}, BINARY_ONLY);
