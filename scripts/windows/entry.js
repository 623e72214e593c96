// Where the xrun.exe that is tested under Wine starts. `node:fs` must be mended before xrun imports it.
import "./mend-fs.cjs";

import("../../src/main.ts");
