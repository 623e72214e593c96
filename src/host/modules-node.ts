// For Node and Deno: plain CommonJS is loaded by the runtime, and all else by jiti.
import { readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { Jiti, TransformOptions } from "jiti";
import { hooks, loggingNeedsThread, logImports, moduleUrl } from "./loaded-files.ts";
import { type LazyModule, type Library, LIBRARY_NAMES, type Loader, type UserModule, XARC_MAIN } from "./loader.ts";
import { runtime } from "./mod.ts";

interface ModuleInternals {
  _load(request: string, ...rest: unknown[]): unknown;
}

type Import = (...args: unknown[]) => Promise<unknown>;

const INTEROP = "xrun.interop";
/** Module syntax, a top-level `await`, or the name of a file that `require` cannot load. */
const NEEDS_COMPILING = /^\s*(import|export)\b|\bimport\s*[.(]|^(\S.*)?\bawait\b|\brequire\(.*\.([cm]?ts|mjs)["']\)/m;

export function createLoader(library: Library): Loader {
  // For scripts/node-loader.cjs, which must by then have read all of the program.
  (process as NodeJS.EventEmitter).emit(Symbol.for("xrun.loadsUserCode"));
  const internals = Module as unknown as ModuleInternals;
  const original = internals._load;
  const own = ownModules(library);
  const imports = new NativeImports(own);
  internals._load = (request, ...rest) => {
    if (XARC_MAIN.test(request)) return library.instance;
    if (Object.hasOwn(own, request)) return own[request].load();
    imports.beforeLoading(request);
    return original(request, ...rest);
  };

  let jiti: Promise<Jiti> | undefined;
  const compiler = (file: string) => jiti ??= startJiti(file, own, imports);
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

function ownModules({ instance, exports, subpaths }: Library): OwnModules {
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

async function startJiti(file: string, own: OwnModules, imports: NativeImports): Promise<Jiti> {
  const { createJiti } = await import("jiti");
  imports.watch();
  const cached = createJiti(file);
  Reflect.set(
    globalThis,
    Symbol.for(INTEROP),
    (load: Import, importer: string) => withInterop(load, importer, imports),
  );
  const transform = ({ source, filename, ts, async }: TransformOptions) => {
    const code = cached.transform({ source, filename, ts, async, jsx: filename?.endsWith("x") });
    // jiti has replaced each real `import()`, but not one in text that is given to `eval` or `Function`.
    if (/\bimport\s*\(/.test(code)) imports.hook();
    const interop = `jitiImport = globalThis[Symbol.for("${INTEROP}")](jitiImport, __filename);`;
    return { code: code.replace(/^("use strict";)?/, `$&${interop}`) };
  };
  const virtualModules = {};
  for (const [name, { load }] of Object.entries(own)) {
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
function withInterop(load: Import, importer: string, imports: NativeImports): Import {
  return async (...args) => {
    imports.beforeLoading(String(args[0]));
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

// jiti leaves ES modules to the runtime where it can. Their imports must be logged, and reach the running library too.

/** By specifier. */
type OwnModules = Record<string, Omit<LazyModule, "prepare">>;

const SHARED = "xrun.library";

class NativeImports {
  readonly #own: OwnModules;
  #state: "off" | "watching" | "hooked" = "off";

  constructor(own: OwnModules) {
    this.#own = own;
  }

  /** Where hooks need a thread, that is started only once some other code than the task file's is loaded. */
  watch(): void {
    if (loggingNeedsThread) this.#state = "watching";
    else this.hook();
  }

  beforeLoading(specifier: string): void {
    if (this.#state !== "watching") return;
    if (!Object.hasOwn(this.#own, specifier) && !Module.isBuiltin(specifier)) this.hook();
  }

  hook(): void {
    if (this.#state === "hooked") return;
    this.#state = "hooked";
    redirectImports(this.#own);
    logImports();
  }
}

function redirectImports(own: OwnModules): void {
  Reflect.set(globalThis, Symbol.for(SHARED), own);
  const sourceOf = (name: string) =>
    `const main = globalThis[Symbol.for("${SHARED}")]["${name}"].load();
    export default main; export const { ${own[name].names} } = main;`;
  const urls = new Map(Object.keys(own).map((name) => [name, moduleUrl(sourceOf(name))]));
  if (runtime === "node" && hooks.registerHooks) redirectInThisThread(urls);
  else redirectInHooksThread(urls);
}

function redirectInThisThread(urls: Map<string, string>): void {
  hooks.registerHooks!({
    resolve(specifier, context, next) {
      const url = urls.get(specifier);
      // `require` is answered elsewhere, and cannot take a URL.
      const isImport = url !== undefined && [...context.conditions].includes("import");
      return isImport ? { url, shortCircuit: true } : next(specifier, context);
    },
  });
}

function redirectInHooksThread(urls: Map<string, string>): void {
  hooks.register?.(moduleUrl(
    `const urls = new Map(${JSON.stringify([...urls])});
    export const resolve = (specifier, context, next) =>
      urls.has(specifier) ? { url: urls.get(specifier), shortCircuit: true } : next(specifier, context);`,
  ));
}
