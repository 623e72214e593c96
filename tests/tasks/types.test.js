import { spawnSync } from "node:child_process";
import path from "node:path";
import { assert } from "../support/e2e.js";
import { DENO, ROOT } from "../support/runtimes.js";

Deno.test("options and schemas are inferred, and wrong uses are type errors", () => {
  const file = path.join(import.meta.dirname, "typed-tasks.ts");
  const { status, stderr } = spawnSync(DENO, ["check", "--quiet", file], { cwd: ROOT, encoding: "utf8" });
  assert.equal(status, 0, stderr);
});
