// Builds dist/xrun, and the npm package's files in dist/node.
import { chmodSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import manifest from "../package.json" with { type: "json" };
import * as library from "../src/mod.ts";
import { BUN, bundleForNode, compileWithBun, ROOT, runTool } from "./bundle.ts";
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
  bundleForNode("src/main.ts", path.join(staging, "node", "cli.cjs"));
  bundleForNode("src/mod.ts", path.join(staging, "node", "library.cjs"));
  // A file for each name, since on Windows a shim hides the name that it was called by.
  for (const name of Object.keys(manifest.bin)) {
    write(`bin/${name}.cjs`, '#!/usr/bin/env node\nrequire("../cli.cjs");\n');
    chmodSync(path.join(staging, "node", "bin", `${name}.cjs`), 0o755);
  }
  const names = Object.keys(library).filter((name) => name !== "default").join(", ");
  write("index.cjs", 'module.exports = require("./library.cjs").default;\n');
  write("index.mjs", `import xrun from "./index.cjs";\nexport const { ${names} } = xrun;\nexport default xrun;\n`);
  const types = readFileSync(path.join(ROOT, "src", "api.d.ts"), "utf8");
  write(NOTICES_FILE, licenceNotices());
  write("index.d.mts", types);
  write("index.d.cts", types + INSTANCE_TYPES);
}

// After `npm ci --ignore-scripts`, Bun's program is still a placeholder.
if (statSync(BUN).size < 1_000_000) runTool("node", ["install.js"], path.join(BUN, "..", ".."));

// Built aside and then moved, so that a running xrun can build its successor.
mkdirSync(path.join(staging, "node", "bin"), { recursive: true });
try {
  compileWithBun(path.join(staging, binary));
  buildPackage();
  renameSync(path.join(staging, binary), path.join(dist, binary));
  rmSync(path.join(dist, "node"), { recursive: true, force: true });
  renameSync(path.join(staging, "node"), path.join(dist, "node"));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
