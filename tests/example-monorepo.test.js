// Follows docs/example-monorepo.md with the real esbuild, and shares the example's work between four checkouts.
import fs from "node:fs";
import path from "node:path";
import { startRealCache } from "./support/cache-servers.js";
import { assert, e2e } from "./support/e2e.js";
import { edit } from "./support/freshness.js";
import { ROOT } from "./support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "./support/tasks.js";
import { installedTools } from "./support/tools.js";

/** Copies the example, with the links that `npm install` would make. */
function checkOut(project, folder) {
  fs.cpSync(path.join(ROOT, "examples", "monorepo"), project.path(folder), { recursive: true });
  fs.mkdirSync(project.path(folder, "node_modules", "@shop"), { recursive: true });
  for (const name of ["money", "cart"]) {
    fs.symlinkSync(`../../packages/${name}`, project.path(folder, "node_modules", "@shop", name));
  }
  fs.symlinkSync(path.join(installedTools("esbuild"), ".bin"), project.path(folder, "node_modules", ".bin"));
}

/** The tasks that really ran, and those that were restored. */
async function workOf(project, args, options) {
  const events = (await succeeds(project, `--output json ${args}`, options)).map((line) => JSON.parse(line));
  const ended = events.filter(({ type, kind, label }) => type === "end" && kind === "task" && label.includes("#"));
  const labelsWith = (wanted) => ended.filter(({ status }) => status === wanted).map(({ label }) => label).sort();
  return { ran: labelsWith("ok"), restored: labelsWith("fresh") };
}

const BUILDS = ["@shop/cart#build", "@shop/money#build", "app#build"];

e2e("the example monorepo builds in order, and does no work twice", {}, async (project) => {
  checkOut(project, ".");
  assert.deepEqual(await workOf(project, "--workspaces build"), { ran: BUILDS, restored: [] });
  assert.deepEqual(await succeeds(project, "app#start"), ["Total: $7.50"]);

  for (const name of ["money", "cart", "app"]) fs.rmSync(project.path("packages", name, "dist"), { recursive: true });
  assert.deepEqual(await workOf(project, "--workspaces build"), { ran: [], restored: BUILDS });

  edit(project, "packages/app/src/main.ts", "Total", "Sum");
  assert.deepEqual((await workOf(project, "--workspaces build")).ran, ["app#build"]);
  edit(project, "packages/money/src/index.ts", "toFixed(2)", "toFixed(1)");
  assert.deepEqual((await workOf(project, "--workspaces build")).ran, BUILDS);
  assert.deepEqual(await succeeds(project, "app#start"), ["Sum: $7.5"]);
}, ONE_RUNTIME);

e2e("four checkouts run each requested task once, and take their needs from one server", {}, async (project) => {
  const server = await startRealCache(project.path("../storage"));
  const env = { ...server.env, TURBO_REMOTE_CACHE_SIGNATURE_KEY: "shared by the team" };
  try {
    const shardIn = (folder, index) => {
      checkOut(project, folder);
      return workOf(project, `--workspaces --if-present --shard ${index}/4 build test`, {
        cwd: folder,
        env,
      });
    };
    const requested = [...BUILDS, "@shop/cart#test", "@shop/money#test"].sort();
    const inTurn = [];
    for (const index of [1, 2, 3, 4]) inTurn.push(await shardIn(`first-${index}`, index));
    assert.deepEqual(inTurn.flatMap(({ ran }) => ran).sort(), requested);

    const atOnce = await Promise.all([1, 2, 3, 4].map((index) => shardIn(`second-${index}`, index)));
    assert.deepEqual(atOnce.flatMap(({ ran }) => ran), []);
    assert.deepEqual([...new Set(atOnce.flatMap(({ restored }) => restored))].sort(), requested);
    assert.equal(project.read("second-3/packages/app/dist/main.js"), project.read("first-3/packages/app/dist/main.js"));
  } finally {
    await server.stop();
  }
}, ONE_RUNTIME);
