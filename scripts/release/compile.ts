// One binary for one system, with either engine.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { bundleForNode, compileWithBun, ROOT, runTool } from "../bundle.ts";
import { withSoundSignature } from "./signature.ts";
import { type Engine, isForMacOs, isForWindows, type Target } from "./targets.ts";

export const DENO_FLAGS: string[] = ["-A", "--no-check", "--node-modules-dir=manual", "--unstable-detect-cjs"];

export function compile(engine: Engine, target: Target, binary: string, scratch: string): void {
  if (engine === "bun") {
    compileWithBun(binary, [`--target=${target.bun}`, `--compile-executable-path=${fetchBun(target, scratch)}`]);
  } else {
    const folder = path.join(scratch, "deno");
    const entry = stageForDeno(folder);
    runTool(
      Deno.execPath(),
      ["compile", ...DENO_FLAGS, `--target=${target.deno}`, `--output=${binary}`, entry],
      folder,
    );
  }
  if (isForMacOs(target)) fs.writeFileSync(binary, withSoundSignature(fs.readFileSync(binary)));
}

/** `deno compile` embeds all of the node_modules beside its entry, so the entry gets one that holds only jiti. */
export function stageForDeno(folder: string): string {
  const entry = path.join(folder, "xrun.cjs");
  const { dependencies } = manifest;
  for (const name of Object.keys(dependencies)) {
    const [from, to] = [ROOT, folder].map((root) => path.join(root, "node_modules", name));
    fs.cpSync(from, to, { recursive: true, dereference: true });
  }
  fs.writeFileSync(path.join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
  bundleForNode("src/main.ts", entry);
  return entry;
}

/** A TypeScript task file needs the most of a binary: the library, and a compiler. */
export function checkItRuns(binary: string, scratch: string): void {
  const cwd = path.join(scratch, "project");
  fs.mkdirSync(cwd);
  fs.writeFileSync(path.join(cwd, "package.json"), "{}");
  fs.writeFileSync(
    path.join(cwd, "xrun-tasks.ts"),
    'import { exec } from "xrun";\nconst text: string = "echo works";\nexport default { probe: exec(text) };\n',
  );
  const { status, stdout, stderr, error } = spawnSync(binary, ["--quiet", "probe"], { cwd, encoding: "utf8" });
  if (status !== 0 || stdout.trim() !== "works") {
    throw new Error(`The binary compiled, but it does not run a task: ${error?.message ?? stdout + stderr}`);
  }
}

/** npm installs only this machine's runtime, but the lock file pins them all. */
export function fetchBun(target: Target, scratch: string): string {
  const name = `@oven/${target.bun}`;
  const lock = JSON.parse(fs.readFileSync(path.join(ROOT, "package-lock.json"), "utf8"));
  const { version, integrity }: Record<string, string> = lock.packages[`node_modules/${name}`];
  runTool("npm", ["pack", `${name}@${version}`, "--ignore-scripts", "--prefer-offline"], scratch);
  const tarball = `oven-${target.bun}-${version}.tgz`;
  const hash = createHash("sha512").update(fs.readFileSync(path.join(scratch, tarball))).digest("base64");
  if (integrity !== `sha512-${hash}`) throw new Error(`${name} is not the package that package-lock.json pins.`);
  runTool("tar", ["-xzf", tarball], scratch);
  return path.join(scratch, "package", "bin", isForWindows(target) ? "bun.exe" : "bun");
}
