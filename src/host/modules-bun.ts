import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type BunApi, isCompiled } from "./bun.ts";
import { executable, isWindows, processEnv } from "./mod.ts";
import { type Library, LIBRARY_NAMES, type Loader, type UserModule, XARC_MAIN } from "./loader.ts";

declare const Bun: BunApi;

const ASSIGNS_EXPORTS = /\bmodule\.exports\b|\bexports\.\w+\s*=|^\s*export\s*=/m;

/** The program that was made to take Node's place, if one was. */
export let nodeStandIn: string | undefined;

export function createLoader({ instance, exports, subpaths }: Library, findNode: () => string | undefined): Loader {
  Bun.plugin({
    name: "xrun",
    setup(builder) {
      // With `__esModule`, `require` gives the instance itself and not a copy of its fields.
      const module = { exports: { ...exports, default: instance, __esModule: true }, loader: "object" as const };
      for (const name of LIBRARY_NAMES) builder.module(name, () => module);
      builder.onLoad({ filter: XARC_MAIN }, () => module);
      for (const [name, { load }] of Object.entries(subpaths)) {
        builder.module(name, () => ({ exports: { ...load(), __esModule: true }, loader: "object" }));
      }
    },
  });
  // Bun's returns the folder, which a function task that ends with the call would return as a task's name.
  const { chdir } = process;
  process.chdir = (folder) => void chdir.call(process, folder);
  if (isCompiled()) pointExecPathAtNode(findNode);
  return { load, resolve: (specifier, folder) => Bun.resolveSync(specifier, folder) };
}

async function load({ file, text, recoded }: UserModule): Promise<unknown> {
  if (!recoded && !isMixed(text)) return await import(file);

  const commonJs = { exports: {} };
  const name = `xrun-commonjs:${file}`;
  // Imports are hoisted, so this one can come last and leave every position as it is.
  const contents = isMixed(text) || (recoded && ASSIGNS_EXPORTS.test(text))
    ? `${text.replace(/^(\s*)export(?=\s*=)/m, "$1module.exports")}
      ;import { module, exports } from ${JSON.stringify(name)};`
    : text;
  const filter = new RegExp(`^${file.replace(/[^\w/]/g, "\\$&")}$`);
  Bun.plugin({
    name,
    setup(builder) {
      builder.module(name, () => ({ exports: { module: commonJs, exports: commonJs.exports }, loader: "object" }));
      builder.onLoad({ filter }, () => ({ contents, loader: file.endsWith("x") ? "tsx" : "ts" }));
    },
  });
  const exported = await import(file);
  return Object.keys(exported).length > 0 ? exported : commonJs.exports;
}

/** Bun takes a file with `import` for an ES module, in which `module.exports` is an error. */
function isMixed(text: string): boolean {
  return ASSIGNS_EXPORTS.test(text) && /^\s*import\b\s*(?!type\b)[\w{*"']/m.test(text) &&
    !/\b(import|as|const|let|var) (module|exports)\b/.test(text);
}

/** In the binary, `process.execPath` is xrun, but a task file that spawns or forks it expects Node. */
function pointExecPathAtNode(findNode: () => string | undefined): void {
  let node: string | undefined;
  const property = {
    get: () => node ??= findNode() ?? (nodeStandIn ??= standInForNode()),
    set: (value: string) => node = value,
    configurable: true,
    enumerable: true,
  };
  Object.defineProperty(process, "execPath", property);
  Object.defineProperty(process.argv, 0, property);
  process.execArgv = [];
}

/** With no Node installed, the runtime inside the binary takes its place. */
function standInForNode(): string {
  if (isWindows) return executable;
  const folder = mkdtempSync(path.join(processEnv.TMPDIR ?? "/tmp", "xrun-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const [file, preload] = ["node", "preload.cjs"].map((name) => path.join(folder, name));
  // Inherited, the variable would turn any xrun below into Bun.
  writeFileSync(
    preload,
    `delete process.env.BUN_BE_BUN; process.execPath = ${JSON.stringify(file)}; process.execArgv = [];`,
  );
  const words = [executable, "--no-env-file", "--no-install", "--config=/dev/null", `--preload=${preload}`];
  const quoted = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
  writeFileSync(file, `#!/bin/sh\nBUN_BE_BUN=1 exec ${quoted} "$@"\n`, { mode: 0o755 });
  return file;
}
