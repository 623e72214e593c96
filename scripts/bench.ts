// Compares xrun with its peers, and prints Markdown. Progress, and the spread of each row, go to standard error.
import path from "node:path";
import { parseArgs } from "node:util";
import { CACHE_WORKLOADS, GIGABYTE_ROW, measureCache, measureGigabyte } from "./bench/cache.ts";
import { measureFloods } from "./bench/flood.ts";
import { type Effort, measure } from "./bench/measure.ts";
import * as report from "./bench/report.ts";
import { FLOORS, FORMS, PEERS, Rig } from "./bench/rig.ts";
import { type Workload, WORKLOADS } from "./bench/workloads.ts";
import { ROOT } from "./bundle.ts";

const CHOICES = {
  parts: ["times", "scale", "flood", "cache"],
  rows: [...[...WORKLOADS, ...CACHE_WORKLOADS].map(({ id }) => id), GIGABYTE_ROW],
  contenders: [...FORMS, ...PEERS, ...FLOORS],
};

const QUICK_PARTS = ["times", "cache"];
const QUICK_CACHE_RUNS = 7;

const HELP = `Usage: deno task bench [options]

  --quick            Only the rows that have goals for time, and the contenders that those and the headline need
  --parts LIST       ${CHOICES.parts.join(",")}
  --rows LIST        ${CHOICES.rows.join(",")}
                     Without --parts, only these rows are run
  --contenders LIST  ${CHOICES.contenders.join(",")}
  --runs N           Timed runs of each contender (21)
  --seconds N        A contender that would take longer than this on a row runs fewer times, but at least 3 (10)
  --flood-mb N       How much output the slow reader gets (1024)
  --peers FOLDER     Install the peers here, once (beside the tools of the tests)
  --binary FILE      Measure this in the place of dist/xrun. Repeat it to compare builds; goals judge the first
  --keep             Keep the generated projects, as for profiling, and print their folder

Exits with 1 if a form of xrun did not do its work. A missed goal is only reported.`;

const { values: options } = parseArgs({
  options: {
    "quick": { type: "boolean" },
    "parts": { type: "string" },
    "rows": { type: "string" },
    "contenders": { type: "string" },
    "runs": { type: "string", default: "21" },
    "seconds": { type: "string", default: "10" },
    "flood-mb": { type: "string", default: "1024" },
    "peers": { type: "string" },
    "binary": { type: "string", multiple: true, default: [path.join(ROOT, "dist", "xrun")] },
    "keep": { type: "boolean", default: false },
    "help": { type: "boolean" },
  },
});

function refuse(message: string): never {
  console.error(`bench: ${message}`);
  process.exit(2);
}

function chosen(name: keyof typeof CHOICES, byDefault: string[] = CHOICES[name]): string[] {
  const words = options[name]?.split(",") ?? byDefault;
  const unknown = words.find((word) => !CHOICES[name].includes(word));
  return unknown === undefined ? words : refuse(`--${name} takes ${CHOICES[name].join(",")}, not "${unknown}".`);
}

function count(name: "runs" | "seconds" | "flood-mb"): number {
  return /^[1-9]\d*$/.test(options[name]) ? Number(options[name]) : refuse(`--${name} takes a whole number above 0.`);
}

/** Undefined for all of them. */
function contendersOf({ goals, headline = [] }: Workload): string[] | undefined {
  return options.quick ? ["xrun", "xrun-node", ...goals.map(({ peer }) => peer), ...headline] : undefined;
}

if (options.help) {
  console.log(HELP);
  process.exit(0);
}
if (process.platform === "win32") refuse("the workloads need POSIX tools.");

const parts = chosen("parts", options.quick || options.rows ? QUICK_PARTS : undefined);
const rowsWithGoals = [...WORKLOADS.filter(({ goals }) => goals.length > 0), ...CACHE_WORKLOADS].map(({ id }) => id);
const rows = chosen("rows", options.quick ? rowsWithGoals : undefined);
const workloads = WORKLOADS.filter(({ id }) => rows.includes(id));
const cacheWorkloads = CACHE_WORKLOADS.filter(({ id }) => rows.includes(id));
const effort: Effort = { runs: count("runs"), seconds: count("seconds") };
const floodSize = count("flood-mb");
const rig = new Rig(
  chosen("contenders"),
  options.binary.map((file) => path.resolve(file)),
  options.keep,
  options.peers,
);
const outcomes: { tool: string; failure?: string }[] = [];
const print = (text: string) => console.log(`${text}\n`);

try {
  rig.prepare();
  print(report.machineLines(rig));
  if (parts.includes("times") && workloads.length > 0) {
    const measured = workloads.map((workload) => {
      const [results] = measure(rig, workload, [workload.size], effort, contendersOf(workload));
      console.error(`${report.workloadTable(workload, results)}\n`);
      outcomes.push(...results);
      return { workload, results };
    });
    print(report.goalTable(measured));
    print(report.contenderTable(measured));
  }
  if (parts.includes("cache") && cacheWorkloads.length > 0) {
    const runs = options.quick ? Math.min(effort.runs, QUICK_CACHE_RUNS) : effort.runs;
    // Ten times the packages is part of "scale".
    print(report.cacheTable(measureCache(rig, cacheWorkloads, runs, parts.includes("scale"))));
  }
  if (parts.includes("cache") && rows.includes(GIGABYTE_ROW)) print(report.gigabyteTable(measureGigabyte(rig)));
  if (parts.includes("scale")) {
    const scaled = workloads.filter(({ size }) => size > 1).map((workload) => {
      const [small, large] = measure(rig, workload, [workload.size, workload.size * 10], effort, FORMS);
      outcomes.push(...small, ...large);
      return { workload, small, large };
    });
    print(report.scaleTable(scaled));
  }
  if (parts.includes("flood")) {
    const floods = await measureFloods(rig, floodSize);
    outcomes.push(...floods);
    print(report.floodTable(floods, floodSize));
  }
} finally {
  rig.dispose();
}
if (outcomes.some(({ tool, failure }) => failure && FORMS.includes(tool))) process.exitCode = 1;
