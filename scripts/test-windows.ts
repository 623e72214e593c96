// Runs the tests against xrun.exe and the Node bundle under Wine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { installedTools, STORE } from "../tests/support/tools.js";
import { toolbox } from "../tests/support/windows/toolbox.js";
import { compileWithBun, ROOT, runTool } from "./bundle.ts";
import { fetchBun } from "./release/compile.ts";
import { TARGETS } from "./release/targets.ts";
import { pageAlign } from "./windows/page-align.ts";
import { startRelay } from "./windows/relay.ts";
import { WineServer } from "./windows/server.ts";
import { DRIVE_C, PREFIX, setUpWine, TOOLS, windowsPath } from "./windows/wine.ts";

interface Result {
  name: string;
  /** The form of xrun, for an end-to-end test. */
  step?: string;
  status: "passed" | "failed" | "skipped";
  detail?: string;
  ms?: number;
}

const HELP = `Usage: deno task test:windows [options] [FILE or FOLDER...]

  --runtimes LIST  binary,node
  --filter REGEX   Only the tests with such a name
  --jobs NUMBER    How many files run at once (4)
  --verbose        Name each test, with its time or why it was skipped
  --no-build       Use the builds of the last run`;
/** Debian's Wine has no preloader, so a randomly placed heap can lie where a Windows program must map something. */
const WITHOUT_RANDOM_ADDRESSES = ["x86_64", "--addr-no-randomize"];
const BINARY = path.join(ROOT, "dist", "wine", "xrun.exe");
const WINDOWS_BUN = path.join(PREFIX, "bun", "bun.exe");

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runtimes: { type: "string", default: "binary,node" },
    filter: { type: "string", default: "" },
    jobs: { type: "string", default: "4" },
    "no-build": { type: "boolean" },
    verbose: { type: "boolean" },
    help: { type: "boolean" },
  },
});

function build(scratch: string): void {
  const target = TARGETS.find(({ name }) => name === "windows-x64")!;
  const forWindows = [`--target=${target.bun}`, `--compile-executable-path=${WINDOWS_BUN}`];
  if (!options["no-build"]) {
    fs.cpSync(fetchBun(target, scratch), WINDOWS_BUN);
    runTool(Deno.execPath(), ["run", "-A", "scripts/build.ts"]);
    fs.rmSync(path.dirname(BINARY), { recursive: true, force: true });
    compileWithBun(BINARY, forWindows, "scripts/windows/entry.js");
  }
  const tools = path.join(toolbox(forWindows), "tools.exe");
  for (const program of [BINARY, tools, path.join(TOOLS, "node.exe")]) pageAlign(program);
  fs.rmSync(path.join(TOOLS, "git.exe"), { force: true });
  fs.copyFileSync(tools, path.join(TOOLS, "git.exe"));
  // npm is far quicker here than under Wine.
  for (const set of fs.readdirSync(path.join(ROOT, "tests", "tools"))) installedTools(set, "win32");
}

function testFilesIn(given: string): string[] {
  if (!fs.statSync(given).isDirectory()) return [given];
  const names = fs.readdirSync(given, { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(".test.js")).sort().map((name) => path.join(given, name));
}

async function runFile(file: string, scratch: string, given: Record<string, string>): Promise<Result[]> {
  const folder = fs.mkdtempSync(path.join(scratch, "file-"));
  const results = path.join(folder, "results");
  const runner = path.join(ROOT, "tests", "support", "windows", "under-node.js");
  const env = {
    ...given,
    XRUN_TEST_RUNTIMES: options.runtimes,
    XRUN_TEST_BINARY: windowsPath(BINARY),
    XRUN_TEST_TOOLS: windowsPath(STORE),
    XRUN_TEST_BUN: windowsPath(WINDOWS_BUN),
  };
  const args = [
    windowsPath(path.join(TOOLS, "node.exe")),
    "--experimental-transform-types",
    ...[runner, path.resolve(file), results].map(windowsPath),
    options.filter,
  ];
  const [code] = await once(
    spawn("setarch", [...WITHOUT_RANDOM_ADDRESSES, "wine", ...args], { cwd: ROOT, env, stdio: "ignore" }),
    "exit",
  );
  const lines = fs.existsSync(results) ? fs.readFileSync(results, "utf8").trimEnd().split("\n") : [];
  await fs.promises.rm(folder, { recursive: true, force: true, maxRetries: 5 });
  const crash: Result[] = code === 0 ? [] : [{ name: "its runner", status: "failed", detail: `Exit code ${code}` }];
  return [...lines.map((line) => JSON.parse(line)), ...crash];
}

function tally(results: Result[]): string {
  const count = (wanted: string) => results.filter(({ status }) => status === wanted).length;
  return `${count("passed")} passed, ${count("failed")} failed, ${count("skipped")} skipped`;
}

function printResult({ name, step, status, detail, ms }: Result): void {
  const title = `${name}${step ? ` (${step})` : ""}`;
  if (status === "failed") console.log(`  FAILED ${title}, ${ms} ms\n${detail?.replace(/^/gm, "    ")}`);
  else if (options.verbose) console.log(`  ${status} ${title}, ${ms} ms${detail ? `: ${detail}` : ""}`);
}

function printSummary(results: Result[]): void {
  const skipped = Map.groupBy(results.filter(({ status }) => status === "skipped"), ({ detail }) => detail);
  for (const [reason, { length }] of skipped) console.log(`${length} skipped, ${reason}`);
  for (const [step, ofStep] of Map.groupBy(results, ({ step }) => step)) {
    console.log(`${step ? `End to end, ${step}` : "Other tests"} - ${tally(ofStep)}`);
  }
  console.log(tally(results));
}

async function runAll(files: string[], scratch: string, wine: WineServer): Promise<Result[]> {
  const all: Result[] = [];
  const relay = startRelay();
  const waiting = files.values();
  const work = async () => {
    for (const file of waiting) {
      const results = await wine.use(() => runFile(file, scratch, { ...wine.env, WINE_RELAY: relay.url }));
      console.log(`${path.relative(ROOT, file)} - ${tally(results)}`);
      results.forEach(printResult);
      all.push(...results);
    }
  };
  await Promise.all(Array.from({ length: Number(options.jobs) }, work));
  await relay.stop();
  return all;
}

async function main(): Promise<void> {
  if (options.help) return console.log(HELP);
  const files = (positionals.length > 0 ? positionals : [path.join(ROOT, "tests")]).flatMap(testFilesIn);
  setUpWine();
  // The projects are then on another drive than this checkout, as they are on GitHub's machines.
  const scratch = fs.mkdtempSync(path.join(DRIVE_C, "xrun-"));
  process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  build(scratch);
  const wine = new WineServer();
  process.prependListener("exit", () => wine.stop());
  process.on("SIGINT", () => process.exit(130));
  const results = await runAll(files, scratch, wine);
  printSummary(results);
  const hasFailed = results.some(({ status }) => status === "failed");
  if (hasFailed || !results.some(({ status }) => status === "passed")) process.exitCode = 1;
}

try {
  await main();
} catch (error) {
  console.error(`test:windows: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
