import { assert, e2e } from "../support/e2e.js";
import { withSlashes } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";

const DEEP = 200_000;
const closed = "[".repeat(DEEP) + "]".repeat(DEEP);

e2e("JSON that is nested without end gets one line that names the file", {
  "open/package.json": "[".repeat(DEEP),
  "objects/package.json": '{"a":'.repeat(DEEP),
  "valid/package.json": `{ "scripts": { "a": "echo" }, "config": { "a": ${closed} } }`,
  "comments/deno.jsonc": `// it's "open\n${"[".repeat(DEEP)}`,
  "member/package.json": { workspaces: ["m"] },
  "member/m/package.json": closed,
}, async (project) => {
  const cases = [
    ["open", "a", "package.json:1:2501"],
    ["objects", "a", "package.json:1:12501"],
    ["valid", "a", "package.json:1:2546"],
    ["comments", "a", "deno.jsonc:2:2501"],
    ["member", "--workspaces a", "m/package.json:1:2501"],
  ];
  for (const [cwd, args, place] of cases) {
    const { code, stderr } = await project.run(args, { cwd });
    assert.deepEqual([code, withSlashes(stderr)], [1, `xrun: ${place}: This is nested more than 2,500 deep.\n`]);
  }
}, ONE_RUNTIME);

e2e("brackets in a string are no nesting, and those that do not pair get a place", {
  "package.json": { description: '\\"['.repeat(DEEP), scripts: { a: "echo ran" } },
  "crossed/package.json": "[}".repeat(DEEP),
}, async (project) => {
  assert.deepEqual((await project.run("a")).lines, ["ran"]);
  assert.match((await project.run("a", { cwd: "crossed" })).stderr, /^xrun: package\.json:1:2: /);
}, ONE_RUNTIME);
