// Runs random trees of real processes, with failures and signals at random moments. Linux only: it reads /proc.
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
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
const USAGE = "Usage: deno task soak [--count 1000] [--seed 1] [--runtime binary|deno|node] [--jobs 4]";

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function readOptions(): { count: number; seed: number; jobs: number; runtime: string } {
  const text = { type: "string" } as const;
  try {
    const { values } = parseArgs({ options: { count: text, seed: text, jobs: text, runtime: text } });
    const { runtime = "binary" } = values;
    const [count, seed, jobs] = [values.count ?? 1000, values.seed ?? 1, values.jobs ?? 4].map(Number);
    const valid = [count, seed, jobs].every((number) => Number.isSafeInteger(number) && number > 0);
    return valid && Object.hasOwn(RUNTIMES, runtime) ? { count, seed, jobs, runtime } : refuse(USAGE);
  } catch {
    return refuse(USAGE);
  }
}

const { count, seed: first, jobs, runtime } = readOptions();
if (process.platform !== "linux") refuse("The soak finds surviving processes through /proc, so it needs Linux.");
if (!fs.existsSync(RUNTIMES[runtime].at(-1)!)) refuse("Build xrun first: npm run build");

const endings = new Map<string, number>();
let [begun, done, failed] = [0, 0, 0];
// Runs under way are seen to their end, since each has processes to clear away.
let interrupted = false;
process.on("SIGINT", () => interrupted = true);

async function soak(seed: number): Promise<void> {
  const trial = await runTrial(makePlan(seed), RUNTIMES[runtime], PATIENCE_MS);
  const ending = !trial.exit ? "hung" : trial.exit.signal ?? (trial.exit.code === 0 ? "succeeded" : "failed a task");
  endings.set(ending, (endings.get(ending) ?? 0) + 1);
  if (++done % 100 === 0) console.log(`${done} of ${count}`);

  const faults = faultsOf(trial);
  if (faults.length === 0) return fs.rmSync(trial.folder, { recursive: true });
  failed++;
  const { stdout, stderr, ...facts } = trial;
  for (const [name, text] of Object.entries({ stdout, stderr, "trial.json": JSON.stringify(facts, null, 2) })) {
    fs.writeFileSync(path.join(trial.folder, name), text);
  }
  const replay = `Replay: deno task soak --runtime ${runtime} --seed ${seed} --count 1`;
  console.log([`Seed ${seed} failed.`, ...faults, `Its project and output: ${trial.folder}`, replay].join("\n  "));
}

await Promise.all(Array.from({ length: jobs }, async () => {
  while (begun < count && !interrupted) await soak(first + begun++);
}));
const tally = [...endings].sort().map(([ending, times]) => `${ending} ${times}`).join(", ");
console.log(`${done} runs on ${runtime}, ${failed} with faults. How they ended: ${tally}.`);
process.exit(interrupted ? 130 : Number(failed > 0));
