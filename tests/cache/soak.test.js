// A few seeds of `deno task soak --kind cache`, and proof that its checks can fail.
import assert from "node:assert/strict";
import fs from "node:fs";
import { runCacheTrial } from "../../scripts/soak/cache.ts";
import { BINARY, RUNTIMES } from "../support/runtimes.js";

const OPTIONS = {
  ignore: process.platform !== "linux" || !RUNTIMES.includes("binary"),
  sanitizeOps: false,
  sanitizeResources: false,
};

async function trialOf(seed, xrun, rounds) {
  const trial = await runCacheTrial(seed, xrun, rounds);
  fs.rmSync(trial.folder, { recursive: true });
  return trial;
}

Deno.test("edits, branch switches and kills in two checkouts leave what a clean build leaves", OPTIONS, async () => {
  for (const seed of [1, 2]) {
    const { faults, story, hits } = await trialOf(seed, [BINARY], 6);
    assert.deepEqual(faults, [], story.join("\n"));
    assert.ok(hits > 0);
  }
});

Deno.test("the cache's soak notices a wrong file and a lost line", OPTIONS, async () => {
  const sabotage = '"$@" | sed 1d; chmod 600 packages/app/dist/all';
  const { faults } = await trialOf(1, ["sh", "-c", sabotage, "sh", BINARY], 1);
  assert.deepEqual([...new Set(faults.map((fault) => fault.split(":")[0]))], ["wrong output", "wrong log"]);
});
