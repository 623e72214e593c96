// Where a task file may be, and in which language and module system.
import fs from "node:fs";
import { e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, checkRows, TRACERS } from "../support/trace.js";

const BASE = { ...TRACERS, ...scripts({}) };

e2e("every name and folder, in the order in which they are searched", BASE, async (project) => {
  const files = [
    ...["xrun-tasks.js", "xrun.js", "xrunfile.cjs", "xclap.js", "clapfile.js", "clap.js", "gulpfile.js"],
    ...["scripts/xrun-tasks/index.js", "tools/xrun.ts", "build/xclap.cjs", "tasks/clap.js"],
  ];
  for (const file of files) project.write({ [file]: `module.exports = { which: "note ${file} \${PWD##*/}" };` });
  project.write({ "xrun-notes.md": "", "xrun-tasks.d.ts": "", "xrun.json": {}, "src/deep/.keep": "" });
  for (const file of files) {
    await checkRows(project, [["which", [`${file} project`], { cwd: "src/deep" }]]);
    fs.rmSync(project.path(file));
  }
}, BINARY_ONLY);

e2e(
  "the search ends at a package.json, needs none, and passes over a real gulpfile",
  {
    ...TRACERS,
    "xrun-tasks.js": 'module.exports = { outer: "note outer" };',
    "inner/package.json": { scripts: { inner: "note inner" } },
    "inner/gulpfile.js": 'require("gulp");',
    "inner/src/.keep": "",
  },
  (project) => checkRows(project, [["outer", ["outer"]], ["-s ?outer inner", ["inner"], { cwd: "inner/src" }]]),
  BINARY_ONLY,
);

/** Each defines one task, named as its file, which logs that name. */
const MODULES = {
  "object.js": 'module.exports = { NAME: "note NAME" };',
  "fields.cjs": 'exports.NAME = "note NAME";',
  "function.js": 'module.exports = (xrun) => xrun.load({ NAME: "note NAME" });',
  "nothing.js": 'const { load, exec } = require("xrun"); load({ NAME: exec("note NAME") });',
  "instance.js": 'module.exports = require("@xarc/run").load({ NAME: "note NAME" });',
  "compiled.js":
    'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = { NAME: "note NAME" };',
  "sloppy.js":
    '#!/usr/bin/env node\nleaked = "note NAME";\nif (require.main !== module) module.exports = { NAME: leaked };',
  "dynamic.js": 'module.exports = { NAME: async () => (await import("./helpers/esm.mjs")).step("NAME") };',
  "esmObject.mjs": 'import { exec } from "xrun"; export default { NAME: exec("note NAME") };',
  "esmNamed.mjs": 'export const NAME = "note NAME";',
  "esmAsync.mjs": 'export default async (xrun) => { await null; xrun.load({ NAME: "note NAME" }); };',
  "esmStar.mjs": 'import * as all from "@xarc/run"; all.load({ NAME: all.default.exec("note NAME") });',
  "esmMeta.mjs": `import { existsSync } from "node:fs";
    const text = await Promise.resolve("note NAME");
    export default { NAME: existsSync(new URL("./esmMeta.mjs", import.meta.url)) && import.meta.dirname && text };`,
  "esmInJs.js": 'import xrun from "@xarc/run";\nxrun.load({ NAME: "note NAME" });',
  "typed/inModule.js": 'import { step } from "../helpers/esm.mjs"; export default { NAME: step("NAME") };',
  "typed/oldInModule.cjs": 'module.exports = { NAME: require("../helpers/cjs.cjs").step("NAME") };',
  "typed/tsInModule.ts": 'import { step } from "../helpers/typed.js"; export default { NAME: step("NAME") };',
  "types.ts": `import { type Tasks, exec } from "xrun";
    enum Word { Note = "note" }
    class Holder { constructor(readonly text: string) {} }
    export default { NAME: exec(new Holder(Word.Note + " NAME").text) } satisfies Tasks;`,
  "typesOnly.ts":
    'import type { Tasks } from "xrun";\nconst tasks: Tasks = { NAME: "note NAME" };\nmodule.exports = tasks;',
  "mixed.ts": `import { load } from "@xarc/run";
    const path = require("path");
    const { step } = require("./helpers/typed");
    load({ NAME: path.join(__dirname, "mixed.ts") === __filename && step("NAME") });`,
  "mixedExports.ts": 'import { step } from "./helpers/typed";\nmodule.exports = { NAME: step("NAME") };',
  "mixedOneLine.js": 'import { exec } from "xrun"; module.exports = { NAME: exec("note NAME") };',
  "mixedAssign.ts": 'import { exec } from "xrun";\nObject.assign(module.exports, { NAME: exec("note NAME") });',
  "mixedMain.ts":
    'import { exec } from "xrun";\nexport default { NAME: require.main !== module && exec("note NAME") };',
  "equals.cts": 'import xrun = require("@xarc/run");\nexport = { NAME: xrun.exec("note NAME") };',
  "modern.mts": 'import { step } from "./helpers/typed.ts"; export const NAME: unknown = step("NAME");',
  "markup.tsx": 'export default { NAME: "note NAME" as string };',
  "json.ts": 'import data from "./helpers/data.json"; export default { NAME: data.program + " NAME" };',
  "builtins.ts":
    'import fs from "fs"; import * as path from "path"; export default { NAME: fs.existsSync(path.resolve()) && "note NAME" };',
  "fromCjsPackage.ts": 'import step from "cjs-steps"; export default { NAME: step("NAME") };',
  "fromCompiledPackage.ts": 'import step from "compiled-steps"; export default { NAME: step("NAME") };',
  "fromEsmPackage.mjs": 'import { step } from "esm-steps"; export default { NAME: step("NAME") };',
  "namedFromCjs.ts": 'import { step } from "computed-steps"; export default { NAME: step("NAME") };',
  "live.ts": `import { count, bump } from "./helpers/typed";
    const before = count; bump();
    export default { NAME: count > before && "note NAME" };`,
  "quotesCjs.mjs":
    'import "xrun";\nconst text = `\nmodule.exports = 1`;\nexport default { NAME: text.includes("module") && "note NAME" };',
  "aliased.ts": 'import { step } from "@helpers/typed"; export default { NAME: step("NAME") };',
  "typed/mixedInModule.js":
    'import "xrun"; export default { NAME: __dirname && require("../helpers/cjs.cjs").step("NAME") };',
  "requiresPackage.js": 'module.exports = { NAME: require("cjs-steps")("NAME") };',
  "requiresTyped.js": 'module.exports = { NAME: require("./helpers/typed.ts").step("NAME") };',
  "setsField.ts": `import xrun from "xrun"; import { seen } from "./helpers/cjs.cjs";
    xrun.stopOnError = "soft";
    export default { NAME: seen() === "soft" && require("@xarc/run") === xrun && "note NAME" };`,
};
const nameOf = (file) => /(\w+)\.\w+$/.exec(file)[1];
const STEP = '(name) => exec("note " + name)';
const LANGUAGES = {
  ...BASE,
  ...Object.fromEntries(Object.entries(MODULES).map(([file, text]) => [file, text.replaceAll("NAME", nameOf(file))])),
  "tsconfig.json": { compilerOptions: { paths: { "@helpers/*": ["./helpers/*"] } } },
  "typed/package.json": { type: "module" },
  "helpers/esm.mjs": `import { exec } from "@xarc/run"; export const step = ${STEP};`,
  "helpers/cjs.cjs":
    `const xrun = require("xrun"), { exec } = xrun; exports.step = ${STEP}; exports.seen = () => xrun.stopOnError;`,
  "helpers/typed.ts": `import xrun from "xrun"; import path from "node:path";
    export let count = path.sep.length;
    export const bump = () => count++;
    export const step = (name: string) => xrun.exec("note " + name);`,
  "helpers/data.json": { program: "note" },
  "node_modules/cjs-steps/package.json": { name: "cjs-steps", main: "main.js" },
  "node_modules/cjs-steps/main.js": `const { exec } = require("@xarc/run"); module.exports = ${STEP};`,
  "node_modules/compiled-steps/package.json": { name: "compiled-steps" },
  "node_modules/compiled-steps/index.js":
    `Object.defineProperty(exports, "__esModule", { value: true }); const { exec } = require("xrun"); exports.default = ${STEP};`,
  "node_modules/computed-steps/index.js": `const { exec } = require("xrun"); module.exports["st" + "ep"] = ${STEP};`,
  "node_modules/esm-steps/package.json": { name: "esm-steps", type: "module", exports: { import: "./main.js" } },
  "node_modules/esm-steps/main.js": `import { exec } from "@xarc/run"; export const step = ${STEP};`,
};
const NAMES = Object.keys(MODULES).map(nameOf);
const ALL = [[...Object.keys(MODULES).flatMap((file) => ["-r", `./${file}`]), "-s", ...NAMES], NAMES];

e2e("CommonJS, ESM and TypeScript, with helpers and packages that import the library", LANGUAGES, async (project) => {
  await checkRows(project, [ALL]);
  // An installed @xarc/run must not be loaded in the place of the running library.
  project.link("@xarc/run");
  await checkRows(project, [ALL]);
});
