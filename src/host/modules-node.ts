// For Node and Deno: plain CommonJS is loaded by the runtime, and all else by jiti.
import { readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { Jiti, TransformOptions } from "jiti";
import { logImports } from "./loaded-files.ts";
import { type LazyModule, type Library, LIBRARY_NAMES, type Loader, type UserModule, XARC_MAIN } from "./loader.ts";

interface ModuleInternals {
  _load(request: string, ...rest: unknown[]): unknown;
  register?(specifier: string): void;
}

type Import = (...args: unknown[]) => Promise<unknown>;

const SHARED = "xrun.library";
const INTEROP = "xrun.interop";
/** Module syntax, a top-level `await`, or the name of a file that `require` cannot load. */
const NEEDS_COMPILING = /^\s*(import|export)\b|\bimport\s*[.(]|^(\S.*)?\bawait\b|\brequire\(.*\.([cm]?ts|mjs)["']\)/m;

export function createLoader(library: Library): Loader {
  const internals = Module as unknown as ModuleInternals;
  const original = internals._load;
  const own = ownModules(library);
  internals._load = (request, ...rest) => {
    if (XARC_MAIN.test(request)) return library.instance;
    return Object.hasOwn(own, request) ? own[request].load() : original(request, ...rest);
  };

  let jiti: Promise<Jiti> | undefined;
  const compiler = (file: string) => jiti ??= startJiti(file, library, internals);
  return {
    async load(module: UserModule) {
      const { file, text } = module;
      if (!isPlainCommonJs(module)) {
        return (await compiler(file)).evalModule(text, { filename: file, async: true, forceTranspile: true });
      }
      try {
        return createRequire(file)(file);
      } catch (error) {
        if (error instanceof SyntaxError) locate(error, file, text, await compiler(file));
        throw error;
      }
    },
    resolve,
  };
}

/** By specifier. */
function ownModules({ instance, exports, subpaths }: Library): Record<string, Omit<LazyModule, "prepare">> {
  const main = { names: Object.keys(exports), load: () => instance };
  return { ...Object.fromEntries(LIBRARY_NAMES.map((name) => [name, main])), ...subpaths };
}

function resolve(specifier: string, folder: string): string {
  const from = path.join(folder, "package.json");
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    // It may be TypeScript, or a package that can only be imported.
    const { createJiti }: typeof import("jiti") = createRequire(import.meta.filename!)("jiti");
    return fileURLToPath(createJiti(from, { fsCache: false }).esmResolve(specifier));
  }
}

async function startJiti(file: string, library: Library, internals: ModuleInternals): Promise<Jiti> {
  redirectImports(library, internals);
  logImports();
  const { createJiti } = await import("jiti");
  const cached = createJiti(file);
  Reflect.set(globalThis, Symbol.for(INTEROP), withInterop);
  const transform = ({ source, filename, ts, async }: TransformOptions) => {
    const code = cached.transform({ source, filename, ts, async, jsx: filename?.endsWith("x") });
    const interop = `jitiImport = globalThis[Symbol.for("${INTEROP}")](jitiImport, __filename);`;
    return { code: code.replace(/^("use strict";)?/, `$&${interop}`) };
  };
  const virtualModules = {};
  for (const [name, { load }] of Object.entries(ownModules(library))) {
    Object.defineProperty(virtualModules, name, { get: load, enumerable: true });
  }
  // jiti's own interop keeps the first value that it sees of each export, so a variable would never change.
  const options = { virtualModules, transform, fsCache: false, interopDefault: false, tryNative: false };
  try {
    return createJiti(file, { ...options, tsconfigPaths: path.dirname(file) });
  } catch {
    // A tsconfig.json may extend one that is not installed yet, and the task may be the one to install it.
    return createJiti(file, options);
  }
}

/** Lets a file import CommonJS as TypeScript's output would: by any name, and with `exports.default` as the default. */
function withInterop(load: Import, importer: string): Import {
  return async (...args) => {
    const loaded = Object(await load(...args));
    const main = "default" in loaded ? loaded.default : loaded;
    const isCompiled = main?.__esModule && "default" in main && !isEsModule(importer);
    return new Proxy(loaded, {
      get(_, name) {
        if (name === "__esModule") return true;
        if (name === "default") return isCompiled ? main.default : main;
        return name in loaded || name === "then" ? loaded[name] : main?.[name];
      },
    });
  };
}

function isEsModule(file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file);
  return /"type"\s*:\s*"module"/.test(manifestOf(file).replaceAll("\0", ""));
}

/** The runtime reads the nearest package.json itself, and only as UTF-8 with no mark. */
function isPlainCommonJs({ file, text, recoded }: UserModule): boolean {
  if (!/\.c?js$/.test(file) || recoded || NEEDS_COMPILING.test(text)) return false;
  return !isEsModule(file) && !/^[\xef\xfe\xff]|\0/.test(manifestOf(file));
}

/** The bytes of the nearest package.json, as text. */
function manifestOf(file: string): string {
  for (let folder = path.dirname(file);; folder = path.dirname(folder)) {
    try {
      return readFileSync(path.join(folder, "package.json"), "latin1");
    } catch {
      if (folder === path.dirname(folder)) return "";
    }
  }
}

/** Deno's syntax errors in CommonJS have no position, so the file is parsed again for one. */
function locate(error: SyntaxError, file: string, text: string, jiti: Jiti): void {
  const found = /exports\.__JITI_ERROR__ = (.*)/.exec(jiti.transform({ source: text, filename: file }));
  if (!found) return;
  const { line, column } = JSON.parse(found[1]);
  Object.assign(error, { position: { file, line, column: column + 1 } });
}

/** jiti leaves ES modules to the runtime where it can, and their imports must reach the running library too. */
function redirectImports(library: Library, internals: ModuleInternals): void {
  const own = ownModules(library);
  Reflect.set(globalThis, Symbol.for(SHARED), own);
  const toUrl = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;
  const sourceOf = (name: string) =>
    `const main = globalThis[Symbol.for("${SHARED}")]["${name}"].load();
    export default main; export const { ${own[name].names} } = main;`;
  const urls = Object.keys(own).map((name) => [name, toUrl(sourceOf(name))]);
  internals.register?.(toUrl(
    `const urls = new Map(${JSON.stringify(urls)});
    export const resolve = (specifier, context, next) =>
      urls.has(specifier) ? { url: urls.get(specifier), shortCircuit: true } : next(specifier, context);`,
  ));
}
