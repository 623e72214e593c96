// For Node and Deno: plain CommonJS is loaded by the runtime, and all else by jiti.
import Module, { createRequire } from "node:module";
import path from "node:path";
import type { Jiti } from "jiti";
import { type Library, LIBRARY_NAMES, type Loader, type UserModule } from "./modules.ts";

interface ModuleInternals {
  _load(request: string, ...rest: unknown[]): unknown;
  register?(specifier: string): void;
}

const SHARED = "xrun.library";

export function createLoader(library: Library): Loader {
  const internals = Module as unknown as ModuleInternals;
  const original = internals._load;
  internals._load = (request, ...rest) =>
    LIBRARY_NAMES.includes(request) ? library.instance : original(request, ...rest);

  let jiti: Promise<Jiti> | undefined;
  const startJiti = async (file: string) => {
    redirectImports(library, internals);
    const virtualModules = Object.fromEntries(LIBRARY_NAMES.map((name) => [name, library.instance]));
    const { createJiti } = await import("jiti");
    return createJiti(file, { virtualModules, interopDefault: false, tryNative: false, jsx: file.endsWith("x") });
  };
  return {
    async load({ file, text, recoded }: UserModule) {
      const isPlain = /\.c?js$/.test(file) && !recoded &&
        !/^\s*(import|export)\b|\bimport\s*[.(]|^(\S.*)?\bawait\b/m.test(text);
      if (isPlain && (file.endsWith(".cjs") || !isInModulePackage(file))) return createRequire(file)(file);
      const loader = await (jiti ??= startJiti(file));
      return loader.evalModule(text, { filename: file, async: true, forceTranspile: true });
    },
    resolve(specifier, folder) {
      const require = createRequire(path.join(folder, "package.json"));
      const endings = ["", ".ts", ".mts", ".cts", ".mjs", ".cjs", "/index.ts"];
      for (const ending of endings) {
        try {
          return require.resolve(specifier + ending);
        } catch {
          // The next ending may fit.
        }
      }
      return require.resolve(specifier);
    },
  };
}

function isInModulePackage(file: string): boolean {
  const require = createRequire(file);
  for (let folder = path.dirname(file);; folder = path.dirname(folder)) {
    try {
      return require(path.join(folder, "package.json")).type === "module";
    } catch {
      if (folder === path.dirname(folder)) return false;
    }
  }
}

/** jiti leaves ES modules to the runtime where it can, and their imports must reach the running library too. */
function redirectImports({ instance, exports }: Library, internals: ModuleInternals): void {
  Reflect.set(globalThis, Symbol.for(SHARED), instance);
  const toUrl = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;
  const url = toUrl(
    `const xrun = globalThis[Symbol.for("${SHARED}")]; export default xrun; export const { ${
      Object.keys(exports)
    } } = xrun;`,
  );
  internals.register?.(toUrl(
    `export const resolve = (specifier, context, next) => ${JSON.stringify(LIBRARY_NAMES)}.includes(specifier)
      ? { url: ${JSON.stringify(url)}, shortCircuit: true } : next(specifier, context);`,
  ));
}
