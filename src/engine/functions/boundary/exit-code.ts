// `process.exitCode`: each function task has its own. No runtime lets that property be redefined, so it is looked at
// whenever a function begins or ends. While several run at once, the global `process` is a proxy that sees who sets it.
import { type Boundary, currentBoundary } from "./current.ts";

export interface ExitCode {
  code: number | undefined;
  /** It was set past the proxy, so it may be that of another function. */
  isUncertain?: boolean;
}

const realProcess = process;
const running = new Map<Boundary, ExitCode>();
/** What the process's own exit code is, apart from function tasks. */
let ownCode = 0;
let isProxied = false;

export function beginExitCode(boundary: Boundary): void {
  collectExitCode();
  running.set(boundary, { code: undefined });
  if (running.size > 1 && !isProxied) proxyProcess();
}

export function endExitCode(boundary: Boundary): ExitCode {
  collectExitCode();
  const exitCode = running.get(boundary)!;
  running.delete(boundary);
  return exitCode;
}

/** For when a function first gives way, and no other has run since it began. */
export function claimExitCode(boundary: Boundary): void {
  if (running.size > 1) collectExitCode(boundary);
}

/** Moves a new exit code from the process to the function that set it or, in doubt, to each one that may have. */
function collectExitCode(setter?: Boundary): void {
  const code = Number(realProcess.exitCode ?? 0);
  if (running.size === 0) ownCode = code;
  if (code === ownCode) return;
  realProcess.exitCode = ownCode;
  const suspects = setter ? [setter] : [...running.keys()];
  for (const boundary of suspects) running.set(boundary, { code, isUncertain: suspects.length > 1 });
}

function currentExitCode(): ExitCode | undefined {
  const boundary = currentBoundary();
  return boundary && running.get(boundary);
}

function setExitCode(code: typeof process.exitCode): void {
  collectExitCode();
  // The runtime refuses what is no exit code.
  realProcess.exitCode = code ?? 0;
  const exitCode = currentExitCode();
  if (exitCode) exitCode.code = Number(code ?? 0);
  else ownCode = Number(code ?? 0);
  realProcess.exitCode = ownCode;
}

function proxyProcess(): void {
  isProxied = true;
  const methods = new WeakMap<object, unknown>();
  // The runtime's own methods work only on the real object.
  const onRealProcess = (method: (...args: unknown[]) => unknown, name: string | symbol) =>
    new Proxy(method, {
      apply(_, self, args) {
        const given = name === "exit" ? [args[0] ?? currentExitCode()?.code ?? realProcess.exitCode] : args;
        return Reflect.apply(method, self === proxy ? realProcess : self, given);
      },
    });
  const proxy: typeof process = new Proxy(realProcess, {
    get(_, name) {
      if (name === "exitCode") return currentExitCode()?.code ?? realProcess.exitCode;
      const value = Reflect.get(realProcess, name);
      if (typeof value !== "function") return value;
      if (!methods.has(value)) methods.set(value, onRealProcess(value, name));
      return methods.get(value);
    },
    set(_, name, value) {
      if (name !== "exitCode") return Reflect.set(realProcess, name, value);
      setExitCode(value);
      return true;
    },
  });
  Reflect.set(globalThis, "process", proxy);
}
