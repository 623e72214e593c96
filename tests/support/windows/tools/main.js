// One program that Bun compiles, and that is linked under the name of each tool that fixtures call on Windows.
import path from "node:path";
import { FILE_TOOLS } from "./files.js";
import { STAGE_TOOLS } from "./stage.js";
import { TEXT_TOOLS } from "./text.js";

const TOOLS = { ...FILE_TOOLS, ...TEXT_TOOLS, ...STAGE_TOOLS };
const name = path.basename(process.argv0).replace(/\.exe$/i, "");
try {
  process.exit(await TOOLS[name](...process.argv.slice(2)) ?? 0);
} catch (error) {
  console.error(`${name}: ${error.message}`);
  process.exit(1);
}
