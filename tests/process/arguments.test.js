// A forwarded argument arrives as it was given, whichever way the command is started.
import { assert, e2e, scripts } from "../support/e2e.js";

const ARGS = [
  ...["a b", "", `it's "$HOME"`, "*", "`id`", "$(id)", "a;b&&c|d", "back\\slash\\", "line\nbreak", "\t", "#", "~"],
  ...["--key=a b", "é€😀", "{1}", "%PATH%", "!", "[a,b]", "--"],
];
const FILES = {
  ...scripts({
    direct: "./show",
    shell: "true; ./show",
    newline: "./show\n",
    chain: "true && ./show",
    nested: "xrun direct --",
    npm: "npm run shell --",
    "run-s": "run-s 'direct -- {@}' --",
  }),
  "show": `#!/bin/sh\nprintf '%s\\0' "$@" > shown\n`,
  "deno.json": { tasks: { deno: "./show" } },
  "xrun-tasks.js": "exports.template = ({ $, args }) => $`./show ${args}`;",
};

const WAYS = [
  ["direct", {}],
  ...["shell", "newline", "chain", "nested", "--no-inline nested", "npm", "deno", "template"].map((way) => [way]),
  ["run-s", { runtimes: ["binary"], windows: "portable" }],
  ["--script-shell bash direct"],
];
for (const [way, options = { runtimes: ["binary"] }] of WAYS) {
  e2e(`arguments reach "${way}" exactly`, FILES, async (project) => {
    project.install("xrun");
    const { code, stderr } = await project.run([...way.split(" "), "--", ...ARGS]);
    assert.equal(code, 0, stderr);
    assert.deepEqual(project.read("shown").split("\0").slice(0, -1), ARGS);
  }, options);
}

e2e("only the named task gets the arguments, not its hooks or what it needs", {
  ...scripts({ preb: "echo pre", b: "echo b", postb: "echo post" }),
  "xrun-tasks.js": `module.exports = { a: "echo a", c: { needs: ["a"], task: "echo c" } };`,
}, async (project) => {
  assert.deepEqual((await project.run("b -- --flag")).lines, ["pre", "b --flag", "post"]);
  assert.deepEqual((await project.run("c -- --flag")).lines, ["a", "c --flag"]);
}, { runtimes: ["binary"] });
