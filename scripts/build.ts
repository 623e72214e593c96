// Builds dist/xrun, and the npm package's files in dist/node.
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import manifest from "../package.json" with { type: "json" };
import { STAND_INS } from "../src/library/stand-ins/mod.ts";
import * as library from "../src/mod.ts";
import { BUN, bundleForNode, compileWithBun, ROOT, runTool, writeNodeProgram } from "./bundle.ts";
import { licenceNotices, NOTICES_FILE } from "./release/notices.ts";

const dist = path.join(ROOT, "dist");
const staging = path.join(dist, `.build-${process.pid}`);
const binary = process.platform === "win32" ? "xrun.exe" : "xrun";

/** `require` gives the instance itself, which has these beside the named exports. */
const INSTANCE_TYPES = `export let stopOnError: XRun["stopOnError"];
export const failed: XRun["failed"], fail: XRun["fail"], on: XRun["on"], once: XRun["once"], off: XRun["off"];
`;

function write(name: string, text: string): void {
  writeFileSync(path.join(staging, "node", name), text);
}

function buildPackage(): void {
  writeNodeProgram(path.join(staging, "node"), Object.keys(manifest.bin));
  bundleForNode("scripts/library-entry.ts", path.join(staging, "node", "library.cjs"));
  const names = Object.keys(library).filter((name) => name !== "default").join(", ");
  write("index.cjs", 'module.exports = require("./library.cjs").default;\n');
  write("index.mjs", `import xrun from "./index.cjs";\nexport const { ${names} } = xrun;\nexport default xrun;\n`);
  const types = readFileSync(path.join(ROOT, "src", "api.d.ts"), "utf8");
  write(NOTICES_FILE, licenceNotices());
  write("index.d.mts", types);
  write("index.d.cts", types + INSTANCE_TYPES);
  for (const [specifier, { names }] of Object.entries(STAND_INS)) writeStandIn(specifier, names);
}

/** Another tool's API is one function, which is also each of its named exports. */
function writeStandIn(specifier: string, names: string[]): void {
  const file = path.posix.basename(specifier);
  write(`${file}.cjs`, `module.exports = require("./library.cjs").STAND_INS["${specifier}"].load();\n`);
  const named = names.map((name) => `export { main as ${name} };\n`).join("");
  write(`${file}.mjs`, `import main from "./${file}.cjs";\n${named}export default main;\n`);

  const source = readFileSync(path.join(ROOT, "src", "library", "stand-ins", `${file}-api.d.ts`), "utf8");
  const [declarations, ending] = source.split("export default ");
  const main = ending.replace(";", "").trim();
  const properties = ["default", ...names].map((name) => `main as ${name}`).join(", ");
  const self =
    `declare namespace ${main} {\n  const main: typeof import("./${file}.cjs");\n  export { ${properties} };\n}\n`;
  write(`${file}.d.cts`, `${declarations}${self}export = ${main};\n`);
  const types = [...declarations.matchAll(/^ {2}(?:interface|type) (\w+)/gm)].map(([, name]) => name);
  write(
    `${file}.d.mts`,
    `import main from "./${file}.cjs";\nexport type { ${
      types.join(", ")
    } } from "./${file}.cjs";\n${named}export default main;\n`,
  );
}

// After `npm ci --ignore-scripts`, Bun's program is still a placeholder.
if (statSync(BUN).size < 1_000_000) runTool("node", ["install.js"], path.join(BUN, "..", ".."));

// Built aside and then moved, so that a running xrun can build its successor.
mkdirSync(path.join(staging, "node"), { recursive: true });
try {
  compileWithBun(path.join(staging, binary));
  buildPackage();
  renameSync(path.join(staging, binary), path.join(dist, binary));
  rmSync(path.join(dist, "node"), { recursive: true, force: true });
  renameSync(path.join(staging, "node"), path.join(dist, "node"));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
