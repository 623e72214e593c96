// `--runtime node`: the binary hands a task file over to the Node on PATH.
import fs from "node:fs";
import path from "node:path";
import { assert, e2e, isAlive, scripts } from "../support/e2e.js";
import { BINARY_ONLY, endless, makeGates, pidOf } from "../support/peers.js";

const TASKS = `import { fork, spawn } from "node:child_process";
  import { once } from "node:events";
  import { exec } from "xrun";
  const runtime: string = "Bun" in globalThis ? "bun" : "node";
  export default {
    which: ({ args }: { args: string[] }) => console.log(runtime, ...args),
    fails: exec("exit 7"),
    endless: ${JSON.stringify(endless("up"))},
    addon: () => process.dlopen({ exports: {} }, "./node_modules/better-sqlite3/build/Release/better_sqlite3.node"),
    channel() {
      const child = spawn("node", ["-e", ""], { serialization: "advanced", stdio: ["ignore", "ignore", "ignore", "ipc"] });
      child.send({});
    },
    async advanced() {
      const child = fork("child.cjs", { serialization: "advanced" });
      console.log(typeof (await once(child, "message"))[0][0]);
    },
  };`;
const FILES = {
  ...scripts({ nested: "xrun which", plain: "echo plain" }),
  "xrun-tasks.ts": TASKS,
  "child.cjs": "process.send([1n], () => process.disconnect());",
  "sub/keep": "",
};

const cacheOf = (project) => path.join(project.scratch, "cache");

async function linesOf(project, args, options = {}) {
  const env = { XDG_CACHE_HOME: cacheOf(project), LOCALAPPDATA: cacheOf(project), ...options.env };
  const { code, lines, stderr } = await project.run(args, { ...options, env });
  assert.equal(code, 0, stderr);
  return lines;
}

e2e("a task file runs on Node by the option, in nested runners too, and by package.json", FILES, async (project) => {
  // Both find an empty cache.
  const [direct, nested] = await Promise.all([
    linesOf(project, ["--runtime", "node", "-s", "advanced", "which", "--", "a b", "$x"], { cwd: "sub" }),
    linesOf(project, "--runtime node nested"),
  ]);
  assert.deepEqual([direct, nested], [["bigint", "node a b $x"], ["node"]]);

  const [folder, ...others] = fs.readdirSync(path.join(cacheOf(project), "xrun"));
  assert.deepEqual(others, []);
  fs.writeFileSync(path.join(cacheOf(project), "xrun", folder, "cli.cjs"), 'console.log("damaged")');
  fs.rmSync(path.join(cacheOf(project), "xrun", folder, "node_modules"), { recursive: true });
  project.write(scripts({}, { xrun: { runtime: "node" } }));
  assert.deepEqual(await linesOf(project, "which"), ["node"]);
  assert.deepEqual(await linesOf(project, "--runtime auto which"), ["bun"]);
}, BINARY_ONLY);

e2e("a member's package.json puts only that member on Node", {
  "package.json": { workspaces: ["*"] },
  "a/package.json": { name: "a", xrun: { runtime: "node" } },
  "b/package.json": { name: "b" },
  "a/xrun-tasks.js": 'module.exports = { which: () => console.log("a", typeof Bun) };',
  "b/xrun-tasks.js": 'module.exports = { which: () => console.log("b", typeof Bun) };',
}, async (project) => {
  assert.deepEqual((await linesOf(project, "-q --workspaces which")).sort(), ["a undefined", "b object"]);
  assert.deepEqual(await linesOf(project, "-q --workspace a which"), ["a undefined"]);
}, BINARY_ONLY);

e2e("a cache that others can write is not used, and nothing is left in its place", FILES, async (project) => {
  const [shared, temporary] = [path.join(cacheOf(project), "xrun"), path.join(project.scratch, "tmp")];
  for (const folder of [shared, temporary]) fs.mkdirSync(folder, { recursive: true });
  fs.chmodSync(shared, 0o777);
  const env = { XDG_CACHE_HOME: cacheOf(project), TMPDIR: temporary };
  const { code, lines } = await project.run("--runtime node -s which fails", { env });
  assert.deepEqual([code, lines], [7, ["node"]]);
  assert.deepEqual([fs.readdirSync(shared), fs.readdirSync(temporary).filter((name) => name !== "jiti")], [[], []]);
}, BINARY_ONLY);

e2e("a signal stops a run that Node has taken over", FILES, async (project) => {
  makeGates(project, "up");
  const running = project.start("--runtime node endless", { env: { XDG_CACHE_HOME: cacheOf(project) } });
  await project.exec(["cat", "up"]);
  running.kill("SIGTERM");
  assert.deepEqual([(await running.ended()).signal, isAlive(pidOf(project, "up"))], ["SIGTERM", false]);
}, BINARY_ONLY);

e2e("what Bun cannot do points to the option, and the option says what it lacks", FILES, async (project) => {
  const cases = [
    ["addon", /not yet supported in Bun[^]*add --runtime node/],
    ["advanced", /advanced serialization[^]*add --runtime node/],
    ["channel", /sends messages, add --runtime node[^]*To run it on Node/],
    ["--runtime deno which", /--runtime takes one of node, auto/],
    ["--runtime node which", /there is no node on PATH/, { PATH: project.path("sub") }],
  ];
  for (const [args, message, env] of cases) {
    const { code, stderr } = await project.run(args, { env });
    assert.equal(code, 1, args);
    assert.match(stderr, message);
  }
}, BINARY_ONLY);
