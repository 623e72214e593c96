// The folder of tools that stands on PATH for the fixtures on Windows.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { BUN } from "../runtimes.js";
import { storedFolder } from "../tools.js";
import { TOOLS } from "./tools/all.js";

const SOURCES = path.join(import.meta.dirname, "tools");
let folder;

/** Built at the first call. `compileOptions` are for building it on another system. */
export function toolbox(compileOptions = []) {
  if (folder) return folder;
  const hash = createHash("sha256");
  const sources = fs.readdirSync(SOURCES, { recursive: true }).filter((name) => name.endsWith(".js"));
  for (const name of sources.sort()) hash.update(fs.readFileSync(path.join(SOURCES, name)));
  folder = storedFolder(`windows-${hash.digest("hex").slice(0, 12)}`, (staging) => build(staging, compileOptions));
  return folder;
}

function build(staging, compileOptions) {
  const program = path.join(staging, "tools.exe");
  const options = ["--compile", "--bytecode", "--format=esm", "--splitting", `--outfile=${program}`];
  const noSettings = ["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
  execFileSync(BUN, ["build", path.join(SOURCES, "main.js"), ...options, ...noSettings, ...compileOptions]);
  for (const name of Object.keys(TOOLS)) fs.linkSync(program, path.join(staging, `${name}.exe`));
}
