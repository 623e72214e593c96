import { assert, e2e } from "../support/e2e.js";
import { DENO } from "../support/runtimes.js";

const BINARY = { runtimes: ["binary"], windows: true };

e2e("--init writes a starter that runs", {}, async (project) => {
  const { code, stdout } = await project.run("--init");
  assert.deepEqual([code, stdout], [0, "Wrote xrun-tasks.js, and .xrun-env.d.ts for your editor. Try: xrun all\n"]);
  assert.match(project.read(".xrun-env.d.ts"), /^ {2}export function serial\(/m);
  if (project.runtime !== "binary") return;
  assert.deepEqual((await project.run("all")).lines, ["Hello from xrun", "Hello, world!"]);
}, { windows: true });

e2e(
  "the starter's types check with nothing installed, and catch mistakes",
  { "tsconfig.json": {} },
  async (project) => {
    await project.run("--init");
    assert.deepEqual((await project.run("greet --name Ada")).lines, ["Hello, Ada!"]);
    const starter = project.read("xrun-tasks.ts");
    project.write({ "wrong.ts": starter.replace("options.name", "options.name.toFixed()") });
    const { stderr } = await project.exec([DENO, "check", "xrun-tasks.ts", "wrong.ts"], { env: { NO_COLOR: "1" } });
    assert.deepEqual(stderr.match(/^TS\d+.*/gm)?.map((line) => line.replace(/ Did you.*/, "")), [
      "TS2551 [ERROR]: Property 'toFixed' does not exist on type 'string'.",
    ], stderr);
  },
  BINARY,
);

e2e("--init overwrites nothing", { "package.json": {}, ".xrun-env.d.ts": "mine", "src/a.js": "" }, async (project) => {
  assert.equal((await project.run("--init ts", { cwd: "src" })).code, 0);
  const starter = project.read("xrun-tasks.ts");
  const { code, stderr } = await project.run("--init js");
  assert.deepEqual([code, stderr], [1, "xrun: xrun-tasks.ts is there already, and was left as it is.\n"]);
  assert.deepEqual([project.read("xrun-tasks.ts"), project.read(".xrun-env.d.ts")], [starter, "mine"]);
  assert.equal(project.exists("xrun-tasks.js"), false);
}, BINARY);

e2e(
  "where the package is installed, its own types serve",
  { "node_modules/xrun/package.json": {} },
  async (project) => {
    assert.equal((await project.run("--init")).stdout, "Wrote xrun-tasks.js. Try: xrun all\n");
    assert.match(project.read("xrun-tasks.js"), /^import /);
  },
  BINARY,
);
