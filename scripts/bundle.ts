// How the source becomes a binary or a bundle. The build and the release both come through here.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import manifest from "../package.json" with { type: "json" };
import { NODE_FORM_ASSET } from "../src/host/node-form.ts";

export const ROOT: string = path.resolve(import.meta.dirname!, "..");
export const BUN: string = path.join(ROOT, "node_modules", "bun", "bin", "bun.exe");
const MAIN = "src/main.ts";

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
const TYPICAL_RUNS = [
  ["script"],
  ["nested"],
  ["--require=./tasks.ts", "function"],
  ["--package-manager=pnpm", "script", "fresh"],
  // By now it has a record.
  ["--package-manager=pnpm", "fresh"],
  // A miss, and a hit.
  ["cached"],
  ["cached"],
];
const TYPICAL_PROJECT = {
  "package.json": JSON.stringify({
    scripts: { script: "node --version", nested: "run-p script* && npm run script" },
    xrun: {
      tasks: {
        fresh: { task: "node --version", inputs: ["**/*.ts"], outputs: [] },
        cached: { task: ["script"], inputs: ["tasks.ts"], cache: true },
      },
    },
  }),
  "tasks.ts": 'import { task } from "xrun"; export default { function: task(() => {}) };',
};

/** `more` may name another platform's runtime. */
export function compileWithBun(outfile: string, more: string[] = [], entry: string = MAIN): void {
  const scratch = mkdtempSync(path.join(tmpdir(), "xrun-build-"));
  try {
    compile(
      outfile,
      [`--bytecode-order=${recordProfiles(scratch)}`, `--asset=${packNodeForm(scratch)}`, ...more],
      entry,
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function compile(outfile: string, more: string[], entry: string = MAIN): void {
  runTool(BUN, [
    ...["build", entry, "--compile", "--bytecode", "--minify", "--external=jiti", `--outfile=${outfile}`],
    // A start touches only the chunks that it needs, and compiles nothing to machine code: see src/host/bun.ts.
    ...["--format=esm", "--splitting", "--min-chunk-size=16384", "--compile-jit-policy=300"],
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

/** The files that `--runtime node` unpacks. They are data in the binary, which no other start reads. */
function packNodeForm(scratch: string): string {
  const folder = path.join(scratch, NODE_FORM_ASSET, "unnamed");
  writeNodeProgram(folder, ["xrun"]);
  for (const name of Object.keys(manifest.dependencies)) {
    const [from, to] = [ROOT, folder].map((root) => path.join(root, "node_modules", name));
    cpSync(from, to, { recursive: true, dereference: true, filter: (file) => !/\.(md|[cm]?ts)$/.test(file) });
  }
  const hash = createHash("sha256");
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()) {
    if (statSync(path.join(folder, name)).isFile()) hash.update(readFileSync(path.join(folder, name)));
  }
  renameSync(folder, path.join(folder, "..", hash.digest("hex").slice(0, 16)));
  return path.dirname(folder);
}

/** An older Node would meet syntax or a function that it lacks, and say only that. */
const LAUNCHER = `#!/usr/bin/env node
var version = process.versions.node.split(".");
if (version[0] * 1000 + Number(version[1]) < 20012) {
  console.error("xrun: Node 20.12 or later is needed, and " + process.execPath + " is " + process.version + ".");
  process.exit(1);
}
require("../cli.cjs");
`;

/** A file for each name, since on Windows a shim hides the name that it was called by. */
export function writeNodeProgram(folder: string, names: string[]): void {
  mkdirSync(path.join(folder, "bin"), { recursive: true });
  cpSync(path.join(ROOT, "scripts", "node-loader.cjs"), path.join(folder, "cli.cjs"));
  writeFileSync(path.join(folder, "cli.pack"), packChunks(chunksForNode()));
  for (const name of names) {
    writeFileSync(path.join(folder, "bin", `${name}.cjs`), LAUNCHER);
    chmodSync(path.join(folder, "bin", `${name}.cjs`), 0o755);
  }
}

/** The default entry of jsonc-parser hides its imports from bundlers. */
const BUNDLE_PATHS = `--tsconfig-override=${path.join(ROOT, "scripts", "bundle-paths.json")}`;

/**
 * The program as CommonJS chunks, by name. Bun splits only ES modules, which Node is slow to start, so a second pass
 * converts them. Bun's own target writes each as one function, in ASCII.
 */
function chunksForNode(): Map<string, string> {
  const scratch = mkdtempSync(path.join(tmpdir(), "xrun-chunks-"));
  const [modules, converted] = [path.join(scratch, "esm"), path.join(scratch, "cjs")];
  try {
    runTool(BUN, [
      ...["build", "src/main.ts", "--target=bun", "--minify", "--external=jiti", BUNDLE_PATHS, `--outdir=${modules}`],
      ...["--format=esm", "--splitting"],
    ]);
    const names = readdirSync(modules).sort().map((name) => `./${name}`);
    for (const name of names) {
      const file = path.join(modules, name);
      writeFileSync(file, withPlainExports(readFileSync(file, "utf8")));
    }
    runTool(BUN, [
      ...["build", ...names, "--target=bun", "--minify", "--external=*", "--format=cjs", `--outdir=${converted}`],
      ...["--define", "import.meta.require=require", "--define", "import.meta.filename=require.filename"],
    ], modules);
    return new Map(names.map((name) => [name, readFileSync(path.join(converted, name), "utf8")]));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Stands for `module.exports`, which Bun refuses in an ES module. */
const EXPORTS = "XRUN_EXPORTS";

/** A name before `=`, `+=`, `??=` and the like, or beside `++` or `--`. */
const ASSIGNED_NAME = /([\w$]+)(?:[-+*/%&|^<>?]{0,3}=(?![=>])|\+\+|--)|(?:\+\+|--)([\w$]+)/g;

/**
 * Bun's own conversion would define each of a chunk's hundreds of exports twice, at every start. Here only a name that
 * is assigned somewhere, and so may change, costs a getter.
 */
function withPlainExports(chunk: string): string {
  const assigned = new Set([...chunk.matchAll(ASSIGNED_NAME)].map(([, before, after]) => before ?? after));
  return chunk.replace(/export\{([^{}]+)\};?\s*$/, (_, list: string) => {
    const properties = list.split(",").map((entry) => {
      const [local, exported = local] = entry.split(" as ");
      return assigned.has(local) ? `get ${exported}(){return ${local}}` : `${exported}:${local}`;
    });
    return `${EXPORTS}={${properties}};`;
  });
}

/** The start of an `import()` of a quoted name, or of one that is awaited. */
const DYNAMIC_IMPORT = /\bimport\((?=")|(?<=\bawait )import\(/g;

/** The form that scripts/node-loader.cjs reads: the size of the index, the index as JSON, and the chunks end to end. */
function packChunks(sources: Map<string, string>): string {
  const chunks: Record<string, [start: number, end: number]> = {};
  let body = "";
  for (const [name, source] of sources) {
    if (/[^\0-\x7f]/.test(source)) throw new Error(`The chunk ${name} is not ASCII.`);
    const start = body.length;
    body += source.replace(DYNAMIC_IMPORT, "require.import(").replace(EXPORTS, "module.exports");
    chunks[name] = [start, body.length];
  }
  const hash = createHash("sha256").update(body).digest("hex").slice(0, 16);
  const index = JSON.stringify({ entry: "./main.js", hash, chunks });
  return String(index.length).padStart(8) + index + body;
}

/** One CommonJS file. jiti stays outside it, since it loads its own compiler lazily by path. */
export function bundleForNode(entry: string, outfile: string): void {
  runTool(BUN, [
    ...["build", entry, "--target=node", "--format=cjs", "--minify", "--external=jiti", `--outfile=${outfile}`],
    BUNDLE_PATHS,
    // Bundlers would write the build machine's path in its place.
    ...["--define", "import.meta.filename=XRUN_FILE", "--banner=var XRUN_FILE = __filename;"],
  ]);
}
