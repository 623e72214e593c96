// How the source becomes a binary or a bundle. The build and the release both come through here.
import { spawnSync } from "node:child_process";
import path from "node:path";

export const ROOT: string = path.resolve(import.meta.dirname!, "..");
export const BUN: string = path.join(ROOT, "node_modules", "bun", "bin", "bun.exe");

export function runTool(program: string, args: string[], cwd: string = ROOT): void {
  const { status, error, stdout, stderr } = spawnSync(program, args, { cwd, encoding: "utf8" });
  if (status !== 0) {
    throw new Error(`${path.basename(program)} ${args[0]} failed: ${error?.message ?? stdout + stderr}`);
  }
}

/** Bundlers write the build machine's path in the place of `import.meta.filename`, so the bundle is given its own. */
function ownFile(expression: string): string[] {
  return ["--define", "import.meta.filename=XRUN_FILE", `--banner=var XRUN_FILE = ${expression};`];
}

/** `more` may name another platform's runtime. */
export function compileWithBun(outfile: string, more: string[] = []): void {
  runTool(BUN, [
    ...["build", "src/main.ts", "--compile", "--bytecode", "--minify", "--external=jiti", `--outfile=${outfile}`],
    // The binary must not read the project's .env or bunfig.toml, but a task file must find the project's packages.
    ...["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"],
    ...["--compile-autoload-package-json", "--compile-autoload-tsconfig"],
    ...["--define", 'import.meta.filename="/$bunfs/root/xrun"', "--conditions=module", ...more],
  ]);
}

/** One CommonJS file. jiti stays outside it, since it loads its own compiler lazily by path. */
export function bundleForNode(entry: string, outfile: string): void {
  runTool(BUN, [
    ...["build", entry, "--target=node", "--format=cjs", "--minify", "--external=jiti", `--outfile=${outfile}`],
    ...ownFile("__filename"),
  ]);
}
