import { readerOf, type Spawn, type Workload } from "./types.ts";
import { keepWholeExitCodes, watchExitCode } from "./windows-exit-codes.ts";

export { terminalModes } from "./termios.ts";
export { jobMaker } from "./windows-job.ts";

interface Subprocess {
  pid: number;
  exited: Promise<number>;
  signalCode: string | null;
  stdin?: { write(data: Uint8Array | string): unknown; flush(): unknown; end(): unknown };
  stdout?: ReadableStream<Uint8Array>;
  stderr?: ReadableStream<Uint8Array>;
  ref(): void;
  unref(): void;
}

export interface PluginBuilder {
  module(name: string, load: () => { exports: unknown; loader: "object" }): void;
  onLoad(
    match: { filter: RegExp; namespace?: string },
    load: () => { contents?: string; exports?: unknown; loader: string },
  ): void;
}

/** The part of Bun's API that xrun uses. Its own types do not sit beside Deno's. */
export interface BunApi {
  main: string;
  gc(now: boolean): void;
  unsafe: { setJITPolicy?(scale: number): void };
  resolveSync(specifier: string, folder: string): string;
  spawn(argv: string[], options: Record<string, unknown>): Subprocess;
  plugin(plugin: { name: string; setup(builder: PluginBuilder): void }): void;
}
declare const Bun: BunApi;

if (process.platform === "win32" && "Bun" in globalThis) keepWholeExitCodes();

export const spawn: Spawn = ({ argv, cwd, env, stdin, output, detached, verbatim }) => {
  const child = Bun.spawn(argv, {
    cwd,
    env,
    stdio: [stdin, output, output],
    detached,
    windowsVerbatimArguments: verbatim,
  });
  const wholeCode = process.platform === "win32" ? watchExitCode(child.pid) : undefined;
  return {
    pid: child.pid,
    exited: child.exited.then((code) =>
      child.signalCode ? { signal: child.signalCode } : { code: wholeCode?.() ?? code }
    ),
    // Taken at once. Taking them after a short command has ended is cheaper, but loses the order between the two.
    stdout: output === "pipe" ? readerOf(child.stdout!) : undefined,
    stderr: output === "pipe" ? readerOf(child.stderr!) : undefined,
    write: (data) => ignoreClosed(() => [child.stdin?.write(data), child.stdin?.flush()]),
    closeInput: () => ignoreClosed(() => [child.stdin?.end()]),
    hold: (held) => held ? child.ref() : child.unref(),
  };
};

function ignoreClosed(act: () => unknown[]): void {
  try {
    for (const result of act()) if (result instanceof Promise) result.catch(() => {});
  } catch {
    // The child has closed its input.
  }
}

/** `node:tty` would load all of the stream classes to answer this. */
export function isTerminal(fd: number): boolean {
  return (process as unknown as { binding(name: string): { isTTY(fd: number): boolean } }).binding("tty_wrap").isTTY(
    fd,
  );
}

/** How many times as often as usual code must run before it is compiled. A graph's many small functions seldom repay it. */
const JIT_SCALES: Record<Workload, number> = { "hot loops": 1, "large graph": 12 };
let jitScale = Infinity;

/** The binary starts with its compiler held back, which saves a short run more than it would gain. */
export function warmUp(work: Workload): void {
  jitScale = Math.min(jitScale, JIT_SCALES[work]);
  Bun.unsafe.setJITPolicy?.(jitScale);
}

export function isCompiled(): boolean {
  return /^(\/\$bunfs|B:[\\/]~BUN)/.test(Bun.main);
}
