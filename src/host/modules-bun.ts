import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type BunApi, isCompiled } from "./bun.ts";
import { executable, isWindows, processEnv } from "./mod.ts";
import { type Library, LIBRARY_NAMES, type Loader, type UserModule } from "./modules.ts";

declare const Bun: BunApi;

export function createLoader({ instance, exports }: Library, findNode: () => string | undefined): Loader {
  Bun.plugin({
    name: "xrun",
    setup(builder) {
      // With `__esModule`, `require` gives the instance itself and not a copy of its fields.
      const module = { exports: { ...exports, default: instance, __esModule: true }, loader: "object" as const };
      for (const name of LIBRARY_NAMES) builder.module(name, () => module);
    },
  });
  if (isCompiled()) pointExecPathAtNode(findNode);
  return { load, resolve: (specifier, folder) => Bun.resolveSync(specifier, folder) };
}

async function load({ file, text, recoded }: UserModule): Promise<unknown> {
  const assignsExports = /^\s*(module\.exports|exports\.\w+|export)\s*=/m.test(text);
  // Bun takes a file with `import` for an ES module, in which `module.exports` is an error.
  const mixed = assignsExports && /^\s*import\s*(?!type\b)[\w{*"']/m.test(text);
  if (!recoded && !mixed) return await import(file);

  const contents = assignsExports
    ? `const xrun$ = { exports: {} }; ${
      text.replace(/^(\s*)(?:module\.exports\b|exports(?=\.)|export(?=\s*=))/gm, "$1xrun$.exports")
    }
      export default xrun$.exports;`
    : text;
  const filter = new RegExp(`^${file.replace(/[^\w/]/g, "\\$&")}$`);
  const loader = file.endsWith("x") ? "tsx" : "ts";
  Bun.plugin({ name: file, setup: (builder) => builder.onLoad({ filter }, () => ({ contents, loader })) });
  return await import(file);
}

/** In the binary, `process.execPath` is xrun, but a task file that spawns or forks it expects Node. */
function pointExecPathAtNode(findNode: () => string | undefined): void {
  let node: string | undefined;
  Object.defineProperty(process, "execPath", {
    get: () => node ??= findNode() ?? standInForNode(),
    set: (value) => node = value,
    configurable: true,
    enumerable: true,
  });
  process.execArgv = [];
}

/** With no Node installed, the runtime inside the binary takes its place. */
function standInForNode(): string {
  if (isWindows) return executable;
  const folder = mkdtempSync(path.join(processEnv.TMPDIR ?? "/tmp", "xrun-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const file = path.join(folder, "node");
  writeFileSync(file, `#!/bin/sh\nBUN_BE_BUN=1 exec '${executable.replaceAll("'", "'\\''")}' "$@"\n`, { mode: 0o755 });
  return file;
}
