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
const PLAIN = { driver: "members", hasLateWriter: false, hasAbsoluteLink: false };

async function trialOf(seed, xrun, rounds, variant) {
  const trial = await runCacheTrial(seed, xrun, rounds, variant);
  fs.rmSync(trial.folder, { recursive: true });
  return trial;
}

const VARIANTS = [
  { driver: "members", hasLateWriter: true, hasAbsoluteLink: true },
  { driver: "members, refused by git" },
  { driver: "turbo" },
];

for (const [index, variant] of VARIANTS.entries()) {
  Deno.test(`a random history leaves what a clean build leaves: ${variant.driver}`, OPTIONS, async () => {
    const { faults, story, hits } = await trialOf(index + 1, [BINARY], 6, variant);
    assert.deepEqual(faults, [], [...story, ...faults].join("\n"));
    assert.ok(hits > 0);
  });
}

/** In each script, "$@" is xrun. */
const SABOTAGE = {
  "failure": '"$@"; exit 1',
  "wrong output": '"$@"; chmod 600 packages/app/dist/all',
  "stray output": '"$@"; touch packages/site/public/src/old',
  "wrong log": '"$@" | sed 1d',
  "wrong summary": '"$@" 2> /dev/null',
  "lost hand-made file": '"$@"; rm packages/site/public/CNAME',
  "changed hand-made file": '"$@"; echo other > packages/site/public/CNAME',
};

for (const [kind, script] of Object.entries(SABOTAGE)) {
  Deno.test(`the cache's soak notices: ${kind}`, OPTIONS, async () => {
    const { faults } = await trialOf(1, ["sh", "-c", script, "sh", BINARY], 0, PLAIN);
    assert.deepEqual(faults.map((fault) => fault.split(":")[0]), [kind]);
  });
}
