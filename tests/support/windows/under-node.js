// Runs one test file under Node, for Wine, where Deno crashes: `node under-node.js FILE RESULTS [FILTER]`.
// Each result is a line of JSON in the file RESULTS, since Wine garbles what a program writes to a Unix pipe.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
// First, so that the modules under test do not take this for Deno.
import "../../../src/host/mod.ts";
import { beyondWine, definitionOf, listedReason, Skipped } from "./skipping.js";

const [file, results, filter = ""] = process.argv.slice(2);
const tests = [];

globalThis.Deno = {
  mainModule: pathToFileURL(file).href,
  test: (...args) => tests.push(definitionOf(args)),
};

/** Of a test with steps, only the steps are reported. */
async function run({ name, fn, ignore }, parent) {
  const started = Date.now();
  const report = (status, detail) => {
    const result = { name: parent ?? name, step: parent && name, status, detail, ms: Date.now() - started };
    fs.appendFileSync(results, `${JSON.stringify(result)}\n`);
  };
  const reason = listedReason(parent ?? name, parent && name);
  if (ignore || reason) return report("skipped", reason ?? "by its own options");
  let hasSteps = false;
  const step = (...args) => {
    hasSteps = true;
    return run(definitionOf(args), name);
  };
  try {
    await fn({ step });
    if (!hasSteps) report("passed");
  } catch (error) {
    if (error instanceof Skipped) report("skipped", error.message);
    else report("failed", error.stack);
  }
}

// Wine says that it has made a symbolic link, and makes none. It must not be given one that Linux has made either: it
// takes that for a folder, so a recursive delete would empty the link's target.
fs.symlinkSync = Deno.symlinkSync = () => beyondWine("symbolic links");
syncBuiltinESMExports();
// Wine sets these for itself, and this folder is cleared away after the run.
process.env.TEMP = process.env.TMP = path.dirname(results);

const fail = (error) => run({ name: "the file as a whole", fn: () => Promise.reject(error) });
process.on("uncaughtException", fail).on("unhandledRejection", fail);
await import(Deno.mainModule).catch(fail);
for (const test of tests) if (new RegExp(filter).test(test.name)) await run(test);
process.exit(0);
