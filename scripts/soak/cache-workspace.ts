// The workspace that the cache's soak builds, and what a clean build of it leaves.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { writeFiles } from "../bench/rig.ts";

/** In an order in which they can be built. `types` has no build, and others read its sources. */
const USES: Record<string, string[]> = { base: [], types: ["base"], ui: ["types"], api: ["base"], app: ["ui", "api"] };

export const MEMBERS: string[] = Object.keys(USES);
export const BUILT: string[] = MEMBERS.filter((name) => name !== "types");

/** It takes a moment between its first output and its last, so that a kill or an edit can fall in between. */
function buildOf(name: string): string {
  const read = USES[name].map((used) => used === "types" ? "../types/src/* ../base/dist/all" : `../${used}/dist/all`);
  const steps = [
    "rm -rf dist",
    "mkdir -p dist/empty",
    "cp -p src/* dist",
    "sleep 0.01",
    `cat src/* ${read.join(" ")} ../../package-lock.json > dist/all`,
    'echo "$MODE" >> dist/all',
    "ln -s all dist/link",
    "cksum dist/all",
  ];
  return steps.join(" && ");
}

export function writeWorkspace(folder: string): void {
  const members = { build: { needs: ["^build"], outputs: ["dist/**"], inputEnv: ["MODE"], cache: true } };
  writeFiles(folder, {
    "package.json": { name: "root", workspaces: ["packages/*"], xrun: { members } },
    "package-lock.json": "{}\n",
    ".gitignore": "dist\n",
  });
  for (const name of MEMBERS) {
    const dependencies = Object.fromEntries(USES[name].map((used) => [used, "*"]));
    const scripts = BUILT.includes(name) ? { build: buildOf(name) } : {};
    writeFiles(path.join(folder, "packages", name), {
      "package.json": { name, version: "1.0.0", dependencies, scripts },
      "src/a": `${name} 0\n`,
    });
  }
}

export interface Built {
  /** One line for each file, folder and link. */
  outputs: string[];
  /** What the builds printed, sorted. */
  log: string[];
}

/** Builds a copy of the checkout's sources with sh alone. */
export function cleanBuildOf(checkout: string, mode: string): Built {
  const copy = `${checkout}-clean`;
  const isSource = (file: string) => ![".git", ".xrun", "dist"].includes(path.basename(file));
  fs.cpSync(checkout, copy, { recursive: true, filter: isSource });
  const script = BUILT.map((name) => `(cd packages/${name} && ${buildOf(name)})`).join(" && ");
  const env = { ...process.env, MODE: mode };
  const { status, stdout, stderr } = spawnSync("sh", ["-c", script], { cwd: copy, env, encoding: "utf8" });
  if (status !== 0) throw new Error(`The clean build failed: ${stderr}`);
  const outputs = outputsIn(copy);
  fs.rmSync(copy, { recursive: true });
  return { outputs, log: stdout.trimEnd().split("\n").sort() };
}

export function outputsIn(checkout: string): string[] {
  const describe = (file: string): string[] => {
    const absolute = path.join(checkout, file);
    const stats = fs.lstatSync(absolute, { throwIfNoEntry: false });
    if (!stats) return [];
    if (stats.isSymbolicLink()) return [`${file} -> ${fs.readlinkSync(absolute)}`];
    const head = `${file} ${(stats.mode & 0o777).toString(8)}`;
    if (stats.isFile()) return [`${head} ${JSON.stringify(fs.readFileSync(absolute, "utf8"))}`];
    return [head, ...fs.readdirSync(absolute).sort().flatMap((name) => describe(`${file}/${name}`))];
  };
  return BUILT.flatMap((name) => describe(`packages/${name}/dist`));
}
