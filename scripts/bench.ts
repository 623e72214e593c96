// Compares xrun with its peers, and prints Markdown. Progress goes to standard error.
import path from "node:path";
import { parseArgs } from "node:util";
import { measureCache } from "./bench/cache.ts";
import { measureFloods } from "./bench/flood.ts";
import { type Effort, measure } from "./bench/measure.ts";
import { cacheTable, floodTable, machineLines, scaleTable, targetTable, workloadTable } from "./bench/report.ts";
import { FORMS, PEERS, Rig } from "./bench/rig.ts";
import { WORKLOADS } from "./bench/workloads.ts";
import { ROOT } from "./bundle.ts";

const CHOICES = {
  parts: ["times", "scale", "flood", "cache"],
  rows: WORKLOADS.map(({ id }) => id),
  contenders: [...FORMS, ...PEERS, "floor"],
};

const HELP = `Usage: deno task bench [options]

  --parts LIST       ${CHOICES.parts.join(",")}
  --rows LIST        ${CHOICES.rows.join(",")}
  --contenders LIST  ${CHOICES.contenders.join(",")}
  --runs N           Timed runs of each contender (21)
  --seconds N        A contender that would take longer than this on a row runs fewer times, but at least 3 (10)
  --flood-mb N       How much output the slow reader gets (1024)
  --peers FOLDER     Keep the peers here, and reuse them
  --binary FILE      Measure this in the place of dist/xrun. Repeat it to compare builds; targets judge the first

Exits with 1 if a form of xrun did not do its work. A missed target is only reported.`;

const { values: options } = parseArgs({
  options: {
    "parts": { type: "string" },
    "rows": { type: "string" },
    "contenders": { type: "string" },
    "runs": { type: "string", default: "21" },
    "seconds": { type: "string", default: "10" },
    "flood-mb": { type: "string", default: "1024" },
    "peers": { type: "string" },
    "binary": { type: "string", multiple: true, default: [path.join(ROOT, "dist", "xrun")] },
    "help": { type: "boolean" },
  },
});

function refuse(message: string): never {
  console.error(`bench: ${message}`);
  process.exit(2);
}

function chosen(name: keyof typeof CHOICES): string[] {
  const words = options[name]?.split(",") ?? CHOICES[name];
  const unknown = words.find((word) => !CHOICES[name].includes(word));
  return unknown === undefined ? words : refuse(`--${name} takes ${CHOICES[name].join(",")}, not "${unknown}".`);
}

function count(name: "runs" | "seconds" | "flood-mb"): number {
  return /^[1-9]\d*$/.test(options[name]) ? Number(options[name]) : refuse(`--${name} takes a whole number above 0.`);
}

if (options.help) {
  console.log(HELP);
  process.exit(0);
}
if (process.platform === "win32") refuse("the workloads need POSIX tools.");

const [parts, rows] = [chosen("parts"), chosen("rows")];
const workloads = WORKLOADS.filter(({ id }) => rows.includes(id));
const effort: Effort = { runs: count("runs"), seconds: count("seconds") };
const floodSize = count("flood-mb");
const rig = new Rig(chosen("contenders"), options.binary.map((file) => path.resolve(file)), options.peers);
const outcomes: { tool: string; failure?: string }[] = [];
const print = (text: string) => console.log(`${text}\n`);

try {
  rig.prepare();
  print(machineLines(rig));
  if (parts.includes("times")) {
    const measured = workloads.map((workload) => {
      const [results] = measure(rig, workload, [workload.size], effort);
      print(workloadTable(workload, results));
      outcomes.push(...results);
      return { workload, results };
    });
    print(targetTable(measured));
  }
  if (parts.includes("scale")) {
    const scaled = workloads.filter(({ size }) => size > 1).map((workload) => {
      const [small, large] = measure(rig, workload, [workload.size, workload.size * 10], effort, FORMS);
      outcomes.push(...small, ...large);
      return { workload, small, large };
    });
    print(scaleTable(scaled));
  }
  if (parts.includes("flood")) {
    const floods = await measureFloods(rig, floodSize);
    outcomes.push(...floods);
    print(floodTable(floods, floodSize));
  }
  // Ten times the packages is part of "scale". Turborepo's first build alone takes about a minute.
  if (parts.includes("cache")) print(cacheTable(measureCache(rig, effort.runs, parts.includes("scale"))));
} finally {
  rig.dispose();
}
if (outcomes.some(({ tool, failure }) => failure && FORMS.includes(tool))) process.exitCode = 1;
