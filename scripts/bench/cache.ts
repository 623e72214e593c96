// A monorepo whose builds are cached, beside Turborepo. Each tool has a checkout of its own.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { runTool } from "../bundle.ts";
import { type Files, type Rig, writeFiles } from "./rig.ts";

export const PACKAGES = 200;
const FILES_EACH = 25;

export interface CacheWorkload {
  title: string;
  /** Is done before each run, and not timed. */
  prepare(root: string, packages: number): void;
  /** How many builds a run must start. */
  builds: number;
  /** The most that xrun may take of Turborepo's time. */
  share: number;
}

export interface CacheResult {
  workload: CacheWorkload;
  /** In milliseconds. */
  xrun: number[];
  turbo: number[];
  /** xrun's, with ten times the packages. */
  large: number[];
}

const WORKLOADS: CacheWorkload[] = [
  { title: "All cached", prepare() {}, builds: 0, share: 3 / 4 },
  {
    title: "Everything restored",
    prepare(root, packages) {
      for (let index = 0; index < packages; index++) fs.rmSync(`${root}/packages/p${index}/dist`, { recursive: true });
    },
    builds: 0,
    share: 1,
  },
  {
    title: "One leaf edited",
    prepare: (root, packages) => fs.appendFileSync(`${root}/packages/p${packages - 1}/src/f1.js`, "// edited\n"),
    builds: 1,
    share: 1 / 2,
  },
];

interface Checkout {
  column: "xrun" | "turbo" | "large";
  root: string;
  packages: number;
  argv: string[];
}

/** Throws where a tool fails, or builds more or less than it should. */
export function measureCache(rig: Rig, runs: number, withLarge: boolean): CacheResult[] {
  const xrun = [rig.binaries[0], "--workspaces", "build"];
  const checkouts = [
    createCheckout(rig, "xrun", PACKAGES, xrun),
    createCheckout(rig, "turbo", PACKAGES, ["turbo", "run", "build"]),
    ...withLarge ? [createCheckout(rig, "large", PACKAGES * 10, xrun)] : [],
  ];
  return WORKLOADS.map((workload) => {
    console.error(`Measuring the cache: ${workload.title}`);
    const result: CacheResult = { workload, xrun: [], turbo: [], large: [] };
    // The first turn is not counted.
    for (let turn = 0; turn <= runs; turn++) {
      for (const checkout of turn % 2 === 0 ? checkouts : checkouts.toReversed()) {
        workload.prepare(checkout.root, checkout.packages);
        const time = build(rig, checkout, workload.builds);
        if (turn > 0) result[checkout.column].push(time);
      }
    }
    return result;
  });
}

function createCheckout(rig: Rig, column: Checkout["column"], packages: number, argv: string[]): Checkout {
  console.error(`Filling the cache of ${column}`);
  const checkout = { column, root: path.join(rig.folder, `cache-${column}`), packages, argv };
  writeFiles(checkout.root, monorepo(packages));
  const commit = "git -c user.name=bench -c user.email=bench@example.com -c gc.auto=0 commit -qm first";
  runTool("sh", ["-c", `git init -q && git add -A && ${commit}`], checkout.root);
  build(rig, checkout, packages);
  return checkout;
}

function build(rig: Rig, { column, root, packages, argv: [program, ...args] }: Checkout, builds: number): number {
  rig.takeCalls();
  const startedAt = performance.now();
  const { status } = spawnSync(program, args, { cwd: root, env: rig.env, stdio: "ignore" });
  const time = performance.now() - startedAt;
  const calls = rig.takeCalls();
  if (status !== 0 || calls !== builds) {
    throw new Error(`${column} ended with ${status} after ${calls} builds, not ${builds}.`);
  }
  for (let index = 0; index < packages; index++) fs.accessSync(`${root}/packages/p${index}/dist/index.js`);
  return time;
}

/** The packages form a binary tree, in which each depends on the one above it. */
function monorepo(packages: number): Files {
  const workspaces = ["packages/*"];
  const locked: Record<string, object> = { "": { name: "bench", workspaces } };
  const files: Files = {
    "package.json": {
      name: "bench",
      packageManager: "npm@10.8.2",
      workspaces,
      xrun: { members: { build: { needs: ["^build"], outputs: ["dist/**"], cache: true } } },
    },
    "turbo.json": { tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } },
    "package-lock.json": { name: "bench", lockfileVersion: 3, packages: locked },
    ".gitignore": "dist\n.turbo\n",
  };
  const scripts = { build: "record && mkdir -p dist && cat src/* > dist/index.js && echo built" };
  for (let index = 0; index < packages; index++) {
    const folder = `packages/p${index}`;
    const dependencies = index === 0 ? {} : { [`p${Math.floor((index - 1) / 2)}`]: "*" };
    files[`${folder}/package.json`] = { name: `p${index}`, version: "1.0.0", dependencies, scripts };
    for (let file = 1; file < FILES_EACH; file++) {
      files[`${folder}/src/f${file}.js`] = `// ${index} ${file}\n`.repeat(80);
    }
    locked[folder] = { version: "1.0.0", dependencies };
    locked[`node_modules/p${index}`] = { resolved: folder, link: true };
  }
  return files;
}
