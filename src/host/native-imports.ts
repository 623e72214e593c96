// jiti leaves ES modules to the runtime where it can. Their imports must be logged, and reach the running library too.
import Module from "node:module";
import { loggingNeedsThread, logImports } from "./loaded-files.ts";
import type { LazyModule } from "./loader.ts";
import { runtime } from "./mod.ts";

/** By specifier. */
export type OwnModules = Record<string, Omit<LazyModule, "prepare">>;

type Resolve = (specifier: string, context: { conditions: Iterable<string> }, next?: Resolve) => unknown;

interface ModuleHooks {
  register?(specifier: string): void;
  registerHooks?(hooks: { resolve: Resolve }): void;
}

const SHARED = "xrun.library";
const hooks = Module as unknown as ModuleHooks;

export class NativeImports {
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
  const urls = new Map(Object.keys(own).map((name) => [name, toUrl(sourceOf(name))]));
  if (runtime === "node" && hooks.registerHooks) redirectInThisThread(urls);
  else redirectInHooksThread(urls);
}

function redirectInThisThread(urls: Map<string, string>): void {
  hooks.registerHooks!({
    resolve(specifier, context, next) {
      const url = urls.get(specifier);
      // `require` is answered elsewhere, and cannot take a URL.
      const isImport = url !== undefined && [...context.conditions].includes("import");
      return isImport ? { url, shortCircuit: true } : next!(specifier, context);
    },
  });
}

function redirectInHooksThread(urls: Map<string, string>): void {
  hooks.register?.(toUrl(
    `const urls = new Map(${JSON.stringify([...urls])});
    export const resolve = (specifier, context, next) =>
      urls.has(specifier) ? { url: urls.get(specifier), shortCircuit: true } : next(specifier, context);`,
  ));
}

function toUrl(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
