// Proves that each contender does the work, then times them all in turns.
import fs from "node:fs";
import path from "node:path";
import { readPeakMegabytes, withMemoryReport } from "./memory.ts";
import { type Contender, PEERS, type Rig, writeFiles } from "./rig.ts";
import type { Workload } from "./workloads.ts";

export interface Effort {
  runs: number;
  /** For one contender on one row. */
  seconds: number;
}

export interface Result extends Contender {
  /** In milliseconds. */
  times: number[];
  megabytes?: number;
  failure?: string;
  /** What a peer did wrong that does not keep it from being timed. */
  flaw?: string;
}

interface Entry {
  result: Result;
  cwd: string;
  runs: number;
}

const FEWEST_RUNS = 3;

/** One list of results for each size. */
export function measure(rig: Rig, workload: Workload, sizes: number[], effort: Effort, only?: string[]): Result[][] {
  console.error(`Measuring ${workload.id} at ${sizes.join(" and ")}`);
  const folder = path.join(rig.folder, workload.id);
  const groups = sizes.map((size) => {
    const root = path.join(folder, String(size));
    writeFiles(root, workload.files(size));
    return workload.contenders(rig, size)
      .filter(({ tool }) => rig.tools.includes(tool) && (only?.includes(tool) ?? true))
      .map((contender) => {
        const entry: Entry = {
          result: { ...contender, times: [] },
          cwd: path.join(root, contender.cwd ?? ""),
          runs: 0,
        };
        entry.result.failure = prove(rig, workload, size, entry);
        if (!entry.result.failure) warmUp(rig, entry, effort);
        return entry;
      });
  });
  timeInTurns(rig, groups.flat(), effort.runs);
  if (!rig.keeps) fs.rmSync(folder, { recursive: true });
  return groups.map((entries) => entries.map(({ result }) => result));
}

/** Says what is wrong, if anything. */
function prove(rig: Rig, workload: Workload, size: number, { result, cwd }: Entry): string | undefined {
  if (result.setUp) run(result.setUp, cwd, rig.env, "null");
  if (workload.skips) {
    run(result.argv, cwd, rig.env, "null");
    if (rig.takeCalls() !== 1) return "its first run did not run the command once";
  }
  const { output } = run(result.argv, cwd, rig.checkingEnv, "piped");
  const [proof, calls] = [workload.proof(size, result.tool), rig.takeCalls()];
  if (!output.success) {
    console.error(`${result.label} failed:\n${new TextDecoder().decode(output.stderr.slice(-2000))}`);
    return `it ended with ${output.signal ?? output.code}`;
  }
  if (calls !== proof.calls) return `it ran ${calls} commands, not ${proof.calls}`;
  if (!proof.output) return undefined;
  const [text, expected] = proof.output;
  const found = countText(new TextDecoder().decode(output.stdout), text);
  if (found === expected) return undefined;
  const flaw = `it printed ${found} whole lines, not ${expected}`;
  if (found === 0 || !PEERS.includes(result.tool)) return flaw;
  // Some peers split or drop lines at this speed. They are still timed, and the report says so.
  result.flaw = flaw;
}

/** This run is not timed, so it can be the one that is weighed. */
function warmUp(rig: Rig, entry: Entry, { runs, seconds }: Effort): void {
  const report = path.join(rig.folder, "memory.txt");
  const { time } = run(withMemoryReport(entry.result.argv, report), entry.cwd, rig.env, "null");
  entry.result.megabytes = readPeakMegabytes(report);
  entry.runs = Math.min(runs, Math.max(FEWEST_RUNS, Math.floor(seconds * 1000 / time)));
}

function timeInTurns(rig: Rig, entries: Entry[], rounds: number): void {
  rig.takeCalls();
  for (let round = 0; round < rounds; round++) {
    // Shuffled, so that nobody always follows the contender that empties the processor's caches.
    for (const { result, cwd, runs } of shuffle(entries)) {
      // A slow contender's few runs are spread over all the rounds.
      if (result.failure || result.times.length >= (round + 1) * runs / rounds) continue;
      const { time, output } = run(result.argv, cwd, rig.env, "null");
      result.times.push(time);
      if (!output.success) result.failure = `a timed run ended with ${output.signal ?? output.code}`;
      if (rig.takeCalls() > 0) result.failure = "a timed run did not skip its command";
    }
  }
}

/** The blocking call keeps the event loop and streams out of the figure. What is left shows in the no-op's own row. */
export function run(
  [program, ...args]: string[],
  cwd: string,
  env: Record<string, string>,
  streams: "null" | "piped",
): { time: number; output: Deno.CommandOutput } {
  const options = {
    args,
    cwd,
    env: { ...env, PWD: cwd },
    clearEnv: true,
    stdin: "null",
    stdout: streams,
    stderr: streams,
  } as const;
  const command = new Deno.Command(program, options);
  const start = performance.now();
  const output = command.outputSync();
  return { time: performance.now() - start, output };
}

function countText(text: string, wanted: string): number {
  let count = 0;
  for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + wanted.length)) count++;
  return count;
}

function shuffle<Item>(items: Item[]): Item[] {
  return items.map((item) => ({ item, key: Math.random() })).sort((a, b) => a.key - b.key).map(({ item }) => item);
}
