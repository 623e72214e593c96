// The files that are published.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { runTool } from "../bundle.ts";
import { archiveName, type Engine, ENGINES, isForWindows, type Target, targetsOf } from "./targets.ts";

/** Packs the files of `contents`, with no folder around them, and gives the archive's path. */
export function packArchive(engine: Engine, target: Target, contents: string, out: string): string {
  const archive = path.join(out, archiveName(engine, target));
  const files = fs.readdirSync(contents).sort();
  // zip would add to an old archive.
  fs.rmSync(archive, { force: true });
  if (isForWindows(target)) runTool("zip", ["-qX", archive, ...files], contents);
  else runTool("tar", ["-czf", archive, "--owner=0", "--group=0", "--numeric-owner", ...files], contents);
  return archive;
}

/** Lists every archive in the folder, so that a release can be built in several calls. */
export function writeChecksums(out: string): void {
  const lines = ENGINES.flatMap((engine) => targetsOf(engine).map((target) => archiveName(engine, target)))
    .filter((name) => fs.existsSync(path.join(out, name)))
    .map((name) => `${createHash("sha256").update(fs.readFileSync(path.join(out, name))).digest("hex")}  ${name}\n`);
  fs.writeFileSync(path.join(out, "SHA256SUMS"), lines.join(""));
}
