import { assert, e2e, scripts } from "../support/e2e.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...scripts({ test: "echo script" }, { xrun: { taskDir: "scripts" } }),
  "scripts/db.ts": `
    import { exec, serial, task } from "xrun";
    export const LIMIT: number = 3, HOST = "localhost", TABLES = ["a"];
    export const connect = () => console.log("connect");
    export const seed = task({ needs: ["connect"], task: ({ options }) => console.log(options.name) });
    export const dump = exec("echo dump");
    export const both = serial("connect", "dump");`,
  "scripts/old.cjs": 'exports.hello = ({ options }) => console.log("hello", options.to);',
  "scripts/web/site.cjs": 'module.exports = { build: () => console.log("site") };',
  "scripts/single.mjs": 'export default { desc: "One task", task: () => console.log("single") };',
  "scripts/broken.cjs": 'throw new Error("broken on import");',
  "scripts/twin.cjs": 'exports.who = () => console.log("cjs");',
  "scripts/twin.mjs": 'export const who = () => console.log("mjs");',
  "scripts/npm.cjs": 'exports.publish = () => console.log("publish");',
  "scripts/_helper.cjs": "exports.help = () => {};",
  "scripts/types.d.ts": "export declare const x: number;",
};

e2e("each file is a namespace that is imported only when it is named", FILES, async (project) => {
  await prints(project, "-s db/seed --name x db/both old/hello --to you web/site/build single/default", [
    ...["connect", "x", "connect", "dump", "hello you", "site", "single"],
  ]);
});

e2e("a file may be named with its extension, and must be where two share a name", FILES, async (project) => {
  await fails(project, "twin/who", 1, '"twin" could be twin.cjs or twin.mjs.');
  await prints(project, "-s twin.mjs/who twin.cjs/who", ["mjs", "cjs"]);
}, ONE_RUNTIME);

e2e("a file with the name of another namespace hides none of its tasks", FILES, async (project) => {
  await prints(project, "-s test npm.cjs/publish", ["script", "publish"]);
}, ONE_RUNTIME);

e2e("constants and helper files are no tasks, and a broken file is named", FILES, async (project) => {
  for (const name of ["db/HOST", "db/TABLES", "_helper/help"]) await fails(project, name, 1, `"${name}" not found`);
  await fails(project, "db/sed", 1, 'Did you mean "db/seed"?');
  await fails(project, "broken/x", 1, /broken on import[^]*broken\.cjs|broken\.cjs[^]*broken on import/);
  assert.doesNotMatch((await succeeds(project, "--ns")).join(), /types|helper/);
}, ONE_RUNTIME);

e2e("configure() names the folder too, and other tasks can need its tasks", {
  ...taskFile(({ configure }) => {
    configure({ taskDir: "jobs" });
    return { all: { needs: ["db/*"] } };
  }),
  "jobs/db.cjs": 'exports.seed = () => console.log("seed");',
}, async (project) => {
  await prints(project, "all", ["seed"]);
  await project.exec(["mv", "jobs", "gone"]);
  await fails(project, "all", 1, "The taskDir jobs is not a folder.");
}, ONE_RUNTIME);
