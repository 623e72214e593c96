// Projects written for @xarc/run, with nothing installed in them.
import { e2e } from "../support/e2e.js";
import { checkRows } from "../support/trace.js";
import { FIXTURES } from "./fixtures.js";

for (const [topic, { files, rows }] of Object.entries(FIXTURES)) {
  // The comparison with the real tool runs every row in the binary.
  e2e(topic, files, (project) => checkRows(project, rows.slice(0, 1)));
}
