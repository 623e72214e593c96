// An exit code has 32 bits on Windows, and Bun keeps 8. So 256, or a crash such as 0xC0000100, would mean success.
import { loadKernel32, openProcess } from "./kernel32.ts";

type OnExit = (child: unknown, code: number | null, ...more: unknown[]) => unknown;
type Options = { onExit?: OnExit };
declare const Bun: { spawn(first: unknown, second?: unknown): { pid: number } };

/** For a process that has just started. Returns what gives its whole code, to be called once when it has ended. */
export function watchExitCode(pid: number): () => number | undefined {
  const kernel = loadKernel32();
  const handle = kernel && openProcess(kernel, pid);
  return () => {
    if (!kernel || !handle) return undefined;
    const code = new Uint32Array(1);
    const isKnown = kernel.GetExitCodeProcess(handle, code) !== 0;
    kernel.CloseHandle(handle);
    return isKnown ? code[0] : undefined;
  };
}

/** Makes this process exit with the whole code, and `node:child_process` report the whole code of a child. */
export function keepWholeExitCodes(): void {
  const { spawn } = Bun;
  Bun.spawn = (first, second) => {
    const { onExit } = first as Options;
    if (!onExit) return spawn(first, second);
    const withWholeCode: OnExit = (child, code, ...more) => {
      const whole = wholeCode();
      return onExit(child, code === null ? null : whole ?? code, ...more);
    };
    const child = spawn({ ...first as Options, onExit: withWholeCode });
    const wholeCode = watchExitCode(child.pid);
    return child;
  };

  const { exit } = process;
  process.exit = (code) => {
    if (Number(code) > 255) process.on("exit", () => loadKernel32()?.ExitProcess(Number(code) | 0));
    return exit(code);
  };
}
