// How the source becomes a binary or a bundle. The build and the release both come through here.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

export const ROOT: string = path.resolve(import.meta.dirname!, "..");
export const BUN: string = path.join(ROOT, "node_modules", "bun", "bin", "bun.exe");

export function runTool(
  program: string,
  args: string[],
  cwd: string = ROOT,
  env: NodeJS.ProcessEnv = process.env,
): void {
  const { status, error, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8" });
  if (status !== 0) {
    throw new Error(`${path.basename(program)} ${args[0]} failed: ${error?.message ?? stdout + stderr}`);
  }
}

/** The starts that the binary's bytecode is laid out for, the commonest first. */
const TYPICAL_RUNS = [["script"], ["nested"], ["--require=./tasks.ts", "function"]];
const TYPICAL_PROJECT = {
  "package.json": JSON.stringify({ scripts: { script: "node --version", nested: "run-p script* && npm run script" } }),
  "tasks.ts": 'import { task } from "xrun"; export default { function: task(() => {}) };',
};

/** `more` may name another platform's runtime. */
export function compileWithBun(outfile: string, more: string[] = []): void {
  const scratch = mkdtempSync(path.join(tmpdir(), "xrun-build-"));
  try {
    compile(outfile, [`--bytecode-order=${recordProfiles(scratch)}`, ...more]);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function compile(outfile: string, more: string[]): void {
  runTool(BUN, [
    ...["build", "src/main.ts", "--compile", "--bytecode", "--minify", "--external=jiti", `--outfile=${outfile}`],
    // A start touches only the chunks that it needs, and compiles nothing to machine code: see src/host/bun.ts.
    ...["--format=esm", "--splitting", "--compile-jit-policy=300"],
    // The binary must not read the project's .env or bunfig.toml, but a task file must find the project's packages.
    ...["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"],
    ...["--compile-autoload-package-json", "--compile-autoload-tsconfig"],
    ...more,
  ]);
}

/** Runs a first build, so that the second can put the functions that a start uses on the same few pages. */
function recordProfiles(folder: string): string[] {
  const probe = path.join(folder, process.platform === "win32" ? "xrun.exe" : "xrun");
  compile(probe, []);
  for (const [name, text] of Object.entries(TYPICAL_PROJECT)) writeFileSync(path.join(folder, name), text);
  return TYPICAL_RUNS.map((args, index) => {
    const profile = path.join(folder, `${index}.order`);
    runTool(probe, args, folder, { PATH: process.env.PATH, BUN_BYTECODE_ORDER_OUT: profile });
    return profile;
  });
}

/** One CommonJS file. jiti stays outside it, since it loads its own compiler lazily by path. */
export function bundleForNode(entry: string, outfile: string): void {
  runTool(BUN, [
    ...["build", entry, "--target=node", "--format=cjs", "--minify", "--external=jiti", `--outfile=${outfile}`],
    // The default entry of jsonc-parser hides its imports from bundlers.
    `--tsconfig-override=${path.join(ROOT, "scripts", "bundle-paths.json")}`,
    // Bundlers would write the build machine's path in its place.
    ...["--define", "import.meta.filename=XRUN_FILE", "--banner=var XRUN_FILE = __filename;"],
  ]);
}
