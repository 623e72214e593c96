// Runs random trees of real processes, with failures and signals at random moments, or with `--kind cache` random
// histories of a cached workspace. Linux only: it reads /proc.
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { runCacheTrial } from "./soak/cache.ts";
import { faultsOf } from "./soak/checks.ts";
import { makePlan } from "./soak/plan.ts";
import { runTrial } from "./soak/trial.ts";

const ROOT = path.resolve(import.meta.dirname!, "..");
const RUNTIMES: Record<string, string[]> = {
  binary: [path.resolve(process.env.XRUN_TEST_BINARY ?? path.join(ROOT, "dist", "xrun"))],
  deno: [Deno.execPath(), "run", "-A", "--config", path.join(ROOT, "deno.json"), path.join(ROOT, "src", "main.ts")],
  node: ["node", path.join(ROOT, "dist", "node", "bin", "xrun.cjs")],
};
const PATIENCE_MS = 30_000;
const USAGE =
  "Usage: deno task soak [--kind processes|cache] [--count 1000] [--seed 1] [--runtime binary|deno|node] [--jobs 4]";

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function readOptions(): { count: number; seed: number; jobs: number; runtime: string; kind: string } {
  const text = { type: "string" } as const;
  try {
    const { values } = parseArgs({ options: { count: text, seed: text, jobs: text, runtime: text, kind: text } });
    const { runtime = "binary", kind = "processes" } = values;
    const [count, seed, jobs] = [values.count ?? 1000, values.seed ?? 1, values.jobs ?? 4].map(Number);
    const valid = [count, seed, jobs].every((number) => Number.isSafeInteger(number) && number > 0);
    const isKnown = Object.hasOwn(RUNTIMES, runtime) && ["processes", "cache"].includes(kind);
    return valid && isKnown ? { count, seed, jobs, runtime, kind } : refuse(USAGE);
  } catch {
    return refuse(USAGE);
  }
}

const { count, seed: first, jobs, runtime, kind } = readOptions();
if (process.platform !== "linux") refuse("The soak finds surviving processes through /proc, so it needs Linux.");
if (!fs.existsSync(RUNTIMES[runtime].at(-1)!)) refuse("Build xrun first: npm run build");

const endings = new Map<string, number>();
let [begun, done, failed] = [0, 0, 0];
// Runs under way are seen to their end, since each has processes to clear away.
let interrupted = false;
process.on("SIGINT", () => interrupted = true);

async function soakProcesses(seed: number): Promise<void> {
  const trial = await runTrial(makePlan(seed), RUNTIMES[runtime], PATIENCE_MS);
  const ending = !trial.exit ? "hung" : trial.exit.signal ?? (trial.exit.code === 0 ? "succeeded" : "failed a task");
  const { stdout, stderr, ...facts } = trial;
  conclude(seed, ending, faultsOf(trial), trial.folder, {
    stdout,
    stderr,
    "trial.json": JSON.stringify(facts, null, 2),
  });
}

async function soakCache(seed: number): Promise<void> {
  const { faults, folder, story, hits } = await runCacheTrial(seed, RUNTIMES[runtime]);
  conclude(seed, hits > 0 ? "with hits" : "without a hit", faults, folder, { story: `${story.join("\n")}\n` });
}

/** The folder of a trial with faults is kept, and gets the `evidence`. */
function conclude(
  seed: number,
  ending: string,
  faults: string[],
  folder: string,
  evidence: Record<string, string>,
): void {
  endings.set(ending, (endings.get(ending) ?? 0) + 1);
  if (++done % 100 === 0) console.log(`${done} of ${count}`);
  if (faults.length === 0) return fs.rmSync(folder, { recursive: true });
  failed++;
  for (const [name, text] of Object.entries(evidence)) fs.writeFileSync(path.join(folder, name), text);
  const replay = `Replay: deno task soak --kind ${kind} --runtime ${runtime} --seed ${seed} --count 1`;
  console.log([`Seed ${seed} failed.`, ...faults, `Its project and output: ${folder}`, replay].join("\n  "));
}

const soak = kind === "cache" ? soakCache : soakProcesses;
await Promise.all(Array.from({ length: jobs }, async () => {
  while (begun < count && !interrupted) await soak(first + begun++);
}));
const tally = [...endings].sort().map(([ending, times]) => `${ending} ${times}`).join(", ");
console.log(`${done} runs on ${runtime}, ${failed} with faults. How they ended: ${tally}.`);
process.exit(interrupted ? 130 : Number(failed > 0));
