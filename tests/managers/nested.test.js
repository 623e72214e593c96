// A script's calls of its manager do in place what the real manager does.
import { assert, e2e } from "../support/e2e.js";
import { withSlashes } from "../support/runtimes.js";
import { BINARY_ONLY } from "../support/trace.js";
import { CALLS } from "./calls.js";
import { allCalls, byCall, decoyPath, forSh, prepare, sameScript, workspaceOf } from "./compare.js";

const SCRIPTS = { presay: "record", say: "record", postsay: "record", test: "record" };
const DENO_TASKS = { tasks: { first: "record first", own: { command: "record own", dependencies: ["first"] } } };

for (const [manager, rows] of Object.entries(CALLS)) {
  const fails = (row) => String(row).startsWith("! ");
  // A `cd` would hold for the calls after it, so each of those gets a script of its own.
  const moving = rows.filter((row) => String(row).startsWith("cd "));
  const calls = rows.filter((row) => !moving.includes(row)).map((row) => fails(row) ? row.slice(2) : row);
  const scripts = { ...SCRIPTS, all: allCalls(calls), moving: moving.join("") || "record" };
  const files = workspaceOf(manager, scripts, manager === "deno" ? { "deno.json": DENO_TASKS } : {});

  e2e(`calls of ${manager} start no manager, and run what it runs`, files, async (project) => {
    await prepare(project, manager);
    const ownEnv = { PATH: decoyPath(project, ["npm", "npx", "pnpm", "yarn", "bun", "deno"]) };
    const { ran } = await sameScript(project, manager, ["all"], { ...forSh(ownEnv), tidy: byCall(calls) });
    const failed = ran.filter(([, lines]) => lines.includes("failed")).map(([call]) => `! ${call}`);
    assert.deepEqual(failed, rows.filter(fails));
    assert.equal(ran.length, calls.length);
    if (moving.length > 0) assert.equal((await sameScript(project, manager, ["moving"], forSh(ownEnv))).ran.length, 3);
  }, BINARY_ONLY);
}

/** `c` can end only once `d` has begun, and `b` waits for `d`. */
const MEETING = {
  "p/b/package.json": { name: "b", dependencies: { d: "workspace:*" }, scripts: { go: "echo $(grep -x d $TRACE)" } },
  "p/c/package.json": { name: "c", scripts: { go: "meet c d && echo c" } },
  "p/d/package.json": { name: "d", scripts: { go: "meet d c && echo d" } },
};

for (
  const [manager, call, labels] of [
    ["pnpm12", "pnpm -r --workspace-concurrency=2 go", ["p/b go: d", "p/c go: c", "p/d go: d"]],
    ["yarn4", "yarn workspaces foreach -Aptv -j 2 run go", ["[b]: d", "[c]: c", "[d]: d"]],
  ]
) {
  e2e(
    `${call} runs members side by side, under their labels`,
    workspaceOf(manager, { call }, MEETING),
    async (project) => {
      await prepare(project, manager);
      const ownEnv = { PATH: decoyPath(project, ["pnpm", "yarn"]) };
      const { stdout, realStdout } = await sameScript(project, manager, ["call"], {
        ...forSh(ownEnv),
        tidy: (lines) => lines.sort(),
      });
      assert.deepEqual(stdout.trim().split("\n").sort(), labels);
      assert.deepEqual(withSlashes(realStdout).match(/^.*: [cd]$/gm).sort(), labels);
    },
    BINARY_ONLY,
  );
}
