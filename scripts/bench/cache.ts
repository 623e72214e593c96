// The rows of cached builds, beside Turborepo. Each runner has a checkout of its own.
import fs from "node:fs";
import { build, type Checkout, createCheckout, proveSaved, remove, type Runner, undoBuild } from "./cache-checkout.ts";
import { largeOutput, manyPackages, NOISE_BYTES, oneFile, packageIn, type Project } from "./cache-projects.ts";
import { readPeakMegabytes, withMemoryReport } from "./memory.ts";
import type { Rig } from "./rig.ts";

export interface CacheWorkload {
  id: string;
  title: string;
  project: Project;
  /** Is done before each run, and not timed. */
  prepare?(checkout: Checkout): void;
  /** How many builds a run must start. */
  builds: number;
  /** Throws if a run left out work that neither its builds nor its outputs show. */
  prove?(checkout: Checkout): void;
  /** The most that xrun may take of Turborepo's time. */
  share: number;
}

/** Times in milliseconds. What was not measured has none. */
export interface CacheResult {
  workload: CacheWorkload;
  turbo: number[];
  /** `tenfold` is `members` with ten times the packages. */
  binaries: { label: string; members: number[]; asTurbo: number[]; tenfold: number[] }[];
}

export interface GigabyteResult {
  label: string;
  step: "Saved" | "Restored";
  time: number;
  megabytes?: number;
}

const PACKAGES = manyPackages(200);
const TENFOLD = manyPackages(2000);
const LARGE = largeOutput();
const GIGABYTE = 1e9;
const MEMBERS_ARGS = ["--workspaces", "build"];

export const GIGABYTE_ROW = "gigabyte";
export const CACHE_WORKLOADS: CacheWorkload[] = [
  { id: "cached", title: "200 packages, all cached", project: PACKAGES, builds: 0, share: 1 },
  {
    id: "restored",
    title: "200 packages, 25 files of each restored",
    project: PACKAGES,
    prepare: (checkout) => remove(checkout, "dist"),
    builds: 0,
    share: 1.25,
  },
  {
    id: "restored-one",
    title: "200 packages, one file of each restored",
    project: PACKAGES,
    prepare: (checkout) => remove(checkout, "dist/index.js"),
    builds: 0,
    share: 1,
  },
  {
    id: "leaf",
    title: "200 packages, one leaf edited",
    project: PACKAGES,
    prepare: ({ root, project }) => fs.appendFileSync(`${packageIn(root, project.packages - 1)}/src/f1.js`, "//\n"),
    builds: 1,
    share: 0.6,
  },
  {
    id: "large-saved",
    title: "9,600 scripts and 50 MB of noise, saved",
    project: LARGE,
    prepare: undoBuild,
    builds: 1,
    prove: (checkout) => proveSaved(checkout, NOISE_BYTES),
    share: 1.25,
  },
  {
    id: "large-restored",
    title: "9,600 scripts and 50 MB of noise, restored",
    project: LARGE,
    prepare: (checkout) => remove(checkout, "dist"),
    builds: 0,
    share: 1.5,
  },
  { id: "large-unchanged", title: "9,600 scripts and 50 MB of noise, unchanged", project: LARGE, builds: 0, share: 1 },
];

/** Throws where a runner does not do the work. */
export function measureCache(rig: Rig, workloads: CacheWorkload[], runs: number, withTenfold: boolean): CacheResult[] {
  const filled = new Map<string, Checkout>();
  const checkoutOf = (project: Project, runner: Runner): Checkout => {
    const key = `${project.id} ${runner.id}`;
    const known = filled.get(key);
    if (known) return known;
    const checkout = createCheckout(rig, project, runner);
    build(rig, checkout, project.packages);
    filled.set(key, checkout);
    return checkout;
  };

  return workloads.map((workload) => {
    const timesByCheckout = new Map<Checkout, number[]>();
    /** The list is filled once all have entered. */
    const enter = (runner: Runner, project = workload.project): number[] => {
      const times: number[] = [];
      timesByCheckout.set(checkoutOf(project, runner), times);
      return times;
    };
    const turbo: Runner = { id: "turbo", argv: ["turbo", "run", "build"], reads: "turbo.json" };
    const binaries = rig.forms([]).filter(({ tool }) => tool === "xrun").map(({ label, argv }, index) => {
      const members: Runner = { id: `xrun${index + 1}`, argv: [...argv, ...MEMBERS_ARGS], reads: "members" };
      return {
        label,
        members: enter(members),
        asTurbo: enter({ id: `${members.id}-turbo`, argv: [...argv, "--turbo", "build"], reads: "turbo.json" }),
        tenfold: withTenfold && workload.project === PACKAGES ? enter(members, TENFOLD) : [],
      };
    });
    const result = { workload, binaries, turbo: rig.tools.includes("turbo") ? enter(turbo) : [] };
    timeInTurns(rig, workload, timesByCheckout, runs);
    return result;
  });
}

function timeInTurns(rig: Rig, workload: CacheWorkload, timesByCheckout: Map<Checkout, number[]>, runs: number): void {
  console.error(`Measuring the cache: ${workload.title}`);
  const entries = [...timesByCheckout];
  // The first turn is not counted.
  for (let turn = 0; turn <= runs; turn++) {
    for (const [checkout, times] of turn % 2 === 0 ? entries : entries.toReversed()) {
      workload.prepare?.(checkout);
      const time = build(rig, checkout, workload.builds);
      workload.prove?.(checkout);
      if (turn > 0) times.push(time);
    }
  }
}

/** One run of each step is enough, since the goal is about memory. */
export function measureGigabyte(rig: Rig): GigabyteResult[] {
  const report = `${rig.folder}/memory.txt`;
  return rig.forms(MEMBERS_ARGS).filter(({ tool }) => tool !== "xrun-deno").flatMap(({ label, argv }, index) => {
    const checkout = createCheckout(rig, oneFile(GIGABYTE), { id: `xrun${index + 1}`, argv, reads: "members" });
    const weigh = (step: GigabyteResult["step"], builds: number): GigabyteResult => {
      const time = build(rig, checkout, builds, withMemoryReport(argv, report));
      return { label, step, time, megabytes: readPeakMegabytes(report) };
    };
    const saved = weigh("Saved", 1);
    remove(checkout, "dist");
    const restored = weigh("Restored", 0);
    if (!rig.keeps) fs.rmSync(checkout.root, { recursive: true });
    return [saved, restored];
  });
}
