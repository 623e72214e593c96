// An ES module that Node loads by itself gets the running library, however a TypeScript task file comes to load it.
import { assert, e2e } from "../support/e2e.js";

const ON_NODE = { runtimes: ["node"], windows: true };
const HELPERS = {
  "package.json": { name: "fixture" },
  "helper.mjs": 'export { default } from "xrun";',
  "bridge.cjs": 'exports.helper = () => import("./helper.mjs");',
};
const WAYS = {
  "import()": 'import("./helper.mjs")',
  "a CommonJS file": 'require("./bridge.cjs").helper()',
  "createRequire": 'createRequire(__filename)("./bridge.cjs").helper()',
};

e2e("an ES module that a task loads late gets the running library", HELPERS, async (project) => {
  for (const [way, expression] of Object.entries(WAYS)) {
    project.write({
      "xrun-tasks.ts": `import xrun from "xrun";
        import { createRequire } from "node:module";
        export default { same: async (): Promise<void> => console.log((await ${expression}).default === xrun) };`,
    });
    const { code, stdout, stderr } = await project.run("same");
    assert.deepEqual([code, stdout], [0, "true\n"], `${way}: ${stderr}`);
  }
}, ON_NODE);

e2e("a TypeScript task file that imports only xrun and Node's modules starts no thread", HELPERS, async (project) => {
  project.write({
    "xrun-tasks.ts": `import { task } from "xrun";
      import "node:path";
      export default { threads: task(() => console.log(process.report.getReport().workers.length)) };`,
  });
  // The first run loads the compiler.
  await project.run("threads");
  assert.equal((await project.run("threads")).stdout, "0\n");
}, ON_NODE);
