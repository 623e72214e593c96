import { copyFileSync, existsSync, linkSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const WINDOWS = process.platform === "win32";
export const WINE = WINDOWS && process.env.WINELOADER !== undefined;
export const BINARY = path.resolve(
  process.env.XRUN_TEST_BINARY ?? path.join(ROOT, "dist", WINDOWS ? "xrun.exe" : "xrun"),
);
export const BUN = process.env.XRUN_TEST_BUN ?? path.join(ROOT, "node_modules", "bun", "bin", "bun.exe");
export const DENO = globalThis.Deno?.execPath() ?? "deno";
/** The real tools, for the tests that compare with them. */
export const PEER_BINS = path.join(ROOT, "node_modules", ".bin");

/** XRUN_TEST_RUNTIMES=binary runs the suite against one form only. */
export const RUNTIMES = (process.env.XRUN_TEST_RUNTIMES ?? "binary,deno,node").split(",");

/** The command line that starts xrun under one of its names. `scratch` is a folder for the links that takes. */
export function commandFor(runtime, name, scratch) {
  if (runtime === "node") return ["node", path.join(ROOT, "dist", "node", "bin", `${name}.cjs`)];
  const main = path.join(ROOT, "src", "main.ts");
  if (name === "xrun") return runtime === "deno" ? denoRun(main) : [BINARY];

  const folder = path.join(scratch, "names");
  mkdirSync(folder, { recursive: true });
  if (runtime === "deno") {
    const entry = path.join(folder, `${name}.js`);
    writeFileSync(entry, `import ${JSON.stringify(new URL("../../src/main.ts", import.meta.url).href)};\n`);
    return denoRun(entry);
  }
  const link = path.join(folder, WINDOWS ? `${name}.exe` : name);
  if (!existsSync(link)) linkProgram(BINARY, link);
  return [link];
}

/** Windows lets few users make a symbolic link, and no one a hard link to another drive. */
export function linkProgram(program, link) {
  if (!WINDOWS) return symlinkSync(program, link);
  try {
    linkSync(program, link);
  } catch {
    copyFileSync(program, link);
  }
}

function denoRun(entry) {
  return [DENO, "run", "-A", "--config", path.join(ROOT, "deno.json"), entry];
}
