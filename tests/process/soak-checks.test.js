// A soak that passes means something only if each of its checks can fail.
import assert from "node:assert/strict";
import fs from "node:fs";
import { faultsOf } from "../../scripts/soak/checks.ts";
import { makePlan } from "../../scripts/soak/plan.ts";
import { runTrial } from "../../scripts/soak/trial.ts";
import { BINARY, RUNTIMES } from "../support/runtimes.js";

const LEAF = { kind: "leaf", name: "a", lines: 3, ms: 0, code: 7, manner: "plain", child: "none", via: "direct" };
const PLAN = { seed: 0, root: { kind: "cleaned", name: "top", members: [LEAF] }, flags: [], slowReader: false };

/** Shell text that spoils a run of xrun, which is `"$@"`, and the faults that this must show as. */
const SABOTAGES = [
  ['"$@"', []],
  ["sleep 600", ["hang: xrun did not end"], 50],
  ['mkfifo held; cat held & exec 3> held; kill -STOP $!; "$@"', ["survivor: cat held "]],
  ['"$@" | sed 2d; exit 7', ["lost line: a's line 3 came in place of line 2"]],
  ['"$@" | sed 3d; exit 7', ["lost line: 2 of a's 3 lines came"]],
  ['sed -i s/finally/desc/ xrun-tasks.js; "$@"', ["skipped finally: top's ran 0 times"]],
  ['sed -i s/finally/dep/ xrun-tasks.js; "$@"', ["skipped finally: top's ran too early"]],
  ['"$@"; exit 0', ["wrong exit: 0, though a did not succeed"]],
  ['"$@"; exit 1', ["wrong exit: 1, which no leaf exited with"]],
  ['"$@"; kill $$', ["wrong exit: it died by SIGTERM"]],
];

for (const [text, expected, patience = 60_000] of SABOTAGES) {
  const ignore = process.platform !== "linux" || !RUNTIMES.includes("binary");
  Deno.test(`the soak judges: ${text}`, { ignore }, async () => {
    const trial = await runTrial(PLAN, ["sh", "-c", text, "sh", BINARY], patience);
    fs.rmSync(trial.folder, { recursive: true });
    assert.deepEqual(faultsOf(trial), expected);
  });
}

Deno.test("a seed always gives the same plan, and the next seed another", () => {
  assert.deepEqual(makePlan(5), makePlan(5));
  assert.notDeepEqual(makePlan(5).root, makePlan(6).root);
});
