// The same deno.json tasks under the real `deno task` and under xrun.
import { FILES, prepare, ROWS } from "../deno/fixtures.js";
import { e2e } from "../support/e2e.js";
import { DENO } from "../support/runtimes.js";
import { assertRan, BINARY_ONLY, eachRow, trace } from "../support/trace.js";

// Deno would otherwise run one task at a time on a machine with one CPU.
const REAL = [DENO, "task", "--jobs=2"];

e2e("deno task and xrun run the same", FILES, (project) => {
  prepare(project);
  return eachRow(ROWS, async (task, ran, { args = [], code, cwd } = {}) => {
    assertRan(await trace(project, [task, ...args], { cwd, program: REAL }), ran, code, `deno task ${task}`);
    assertRan(await trace(project, [task, "--", ...args], { cwd }), ran, code, `xrun ${task}`);
  });
}, BINARY_ONLY);
