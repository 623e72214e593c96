import { type BunApi, isCompiled, type PluginBuilder } from "./bun.ts";
import { type Library, LIBRARY_NAMES, type Loader, type UserModule, XARC_MAIN } from "./loader.ts";
import { isWindows } from "./mod.ts";
import { standInForNode } from "./node-stand-in.ts";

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
      onLoad(builder, XARC_MAIN, () => module);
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
  const [drive, rest] = /^[A-Z]:/i.test(file) ? [`(${file.slice(0, 2)})?`, file.slice(2)] : ["", file];
  const filter = new RegExp(`^${drive}${rest.replace(/[^\w/]/g, "\\$&")}$`);
  Bun.plugin({
    name,
    setup(builder) {
      builder.module(name, () => ({ exports: { module: commonJs, exports: commonJs.exports }, loader: "object" }));
      onLoad(builder, filter, () => ({ contents, loader: file.endsWith("x") ? "tsx" : "ts" }));
    },
  });
  const exported = await import(file);
  return Object.keys(exported).length > 0 ? exported : commonJs.exports;
}

/** Bun takes the drives A: and Z: for a plugin's namespaces, and matches the rest of such a path. */
function onLoad(builder: PluginBuilder, filter: RegExp, load: Parameters<PluginBuilder["onLoad"]>[1]): void {
  builder.onLoad({ filter }, load);
  for (const namespace of isWindows ? "AZaz" : "") builder.onLoad({ filter, namespace }, load);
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
