// The same projects and command lines under the real @xarc/run and under xrun.
import { e2e } from "../support/e2e.js";
import { peerCommand } from "../support/packages.js";
import { assertRan, BINARY_ONLY, eachRow, trace } from "../support/trace.js";
import { FIXTURES } from "../xarc/fixtures.js";

const REAL = peerCommand("xrun");

for (const [topic, { files, rows }] of Object.entries(FIXTURES)) {
  e2e(`@xarc/run and xrun run the same: ${topic}`, files, (project) => {
    project.link("@xarc/run");
    return eachRow(rows, async (args, ran, { code, cwd } = {}) => {
      assertRan(await trace(project, args, { cwd, program: REAL }), ran, code, `@xarc/run ${args}`);
      assertRan(await trace(project, args, { cwd }), ran, code, `xrun ${args}`);
    });
  }, BINARY_ONLY);
}
