import { existsSync, linkSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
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

/** A path, or text that holds some, as it would be on any other system. */
export function withSlashes(text) {
  return WINDOWS ? text.replaceAll("\\", "/") : text;
}

/** For what a command does when it is asked to stop. On Windows only Ctrl-C asks, and any other stop kills. */
export function ifAskedToStop(...effects) {
  return WINDOWS ? [] : effects;
}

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
  if (WINDOWS) return [programNamed(BINARY, name)];
  const link = path.join(folder, name);
  if (!existsSync(link)) symlinkSync(BINARY, link);
  return [link];
}

/**
 * Windows: the program under another name, alone in a folder. That is beside the program and not in a test's own folder,
 * because few users may make a symbolic link, and a hard link cannot be deleted while another test runs the program.
 */
export function programNamed(program, name) {
  const link = path.join(`${program}-${Math.round(statSync(program).mtimeMs)}`, name, `${name}.exe`);
  mkdirSync(path.dirname(link), { recursive: true });
  try {
    linkSync(program, link);
  } catch (error) {
    if (error.code !== "EEXIST") throw error;
  }
  return link;
}

function denoRun(entry) {
  return [DENO, "run", "-A", "--config", path.join(ROOT, "deno.json"), entry];
}
