// Which files the runtime has loaded as modules. Bun lists them all; Node and Deno tell only a hook of ES modules.
import Module, { createRequire } from "node:module";
import { executable, runtime } from "./mod.ts";

type Context = { conditions: Iterable<string> };
type Resolve = (specifier: string, context: Context) => { url: string };

interface ModuleHooks {
  register?(specifier: string, options?: { data: unknown; transferList: unknown[] }): void;
  registerHooks?(hooks: { resolve(specifier: string, context: Context, next: Resolve): { url: string } }): void;
}

/** Before Node 22.15, hooks run in a thread of their own. */
const HOOKS_IN_THREAD = `let port;
  export const initialize = (given) => { port = given; };
  export function load(url, context, next) {
    port.postMessage(url);
    return next(url, context);
  }`;
const FRAMES_OF_HOOK = 10;

export const hooks = Module as unknown as ModuleHooks;
const require = createRequire(executable);
const importedUrls = new Set<string>();
let isLogging = runtime === "bun";
let collectFromThread: (() => void) | undefined;

/** Whether `logImports` has to start a thread, which takes as long as the rest of a start. */
export const loggingNeedsThread: boolean = runtime === "node" && !hooks.registerHooks;

/** Makes `loadedFiles` know of each ES module that is imported from now on. */
export function logImports(): void {
  if (isLogging) return;
  isLogging = true;
  if (loggingNeedsThread) return logInThread();
  // Not the hook for loading, under which Deno takes a required JSON file for code.
  hooks.registerHooks?.({ resolve: resolveAndLog });
}

export function loadedFiles(): string[] {
  collectFromThread?.();
  const imported = [...importedUrls].filter((url) => url.startsWith("file:")).map(pathOf);
  // Bun keeps a query, as in `config.js?fresh`, in the name.
  const required = Object.keys(require.cache).map((name) => name.replace(/\?[^/\\]*$/, ""));
  return [...required, ...imported];
}

/** Whether what a loaded file imports is missing from `loadedFiles`, as where Node 20 has required an ES module. */
export function hidesItsImports(file: string): boolean {
  if (runtime === "bun" || hooks.registerHooks) return false;
  const { isModuleNamespaceObject }: typeof import("node:util/types") = require("node:util/types");
  return isModuleNamespaceObject(require.cache[file]?.exports);
}

/** Bun has no URLs to convert, and so is spared the module. */
function pathOf(url: string): string {
  const { fileURLToPath }: typeof import("node:url") = require("node:url");
  return fileURLToPath(url);
}

function resolveAndLog(specifier: string, context: Context, next: Resolve): { url: string } {
  // The hook's own frames would push the user's line off the stack of "Cannot find module".
  Error.stackTraceLimit += FRAMES_OF_HOOK;
  try {
    const resolved = next(specifier, context);
    importedUrls.add(resolved.url);
    return resolved;
  } finally {
    Error.stackTraceLimit -= FRAMES_OF_HOOK;
  }
}

function logInThread(): void {
  const { MessageChannel, receiveMessageOnPort }: typeof import("node:worker_threads") = require("node:worker_threads");
  const { port1: receiver, port2: sender } = new MessageChannel();
  hooks.register?.(moduleUrl(HOOKS_IN_THREAD), { data: sender, transferList: [sender] });
  collectFromThread = () => {
    for (let next = receiveMessageOnPort(receiver); next; next = receiveMessageOnPort(receiver)) {
      importedUrls.add(next.message);
    }
  };
}

export function moduleUrl(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
