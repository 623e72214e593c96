import { readerOf, type Spawn } from "./types.ts";

const STDIO = { inherit: "inherit", pipe: "piped", ignore: "null" } as const;

export const spawn: Spawn = ({ argv: [program, ...args], cwd, env, stdin, output, detached, verbatim }) => {
  const child = start(program, {
    args,
    cwd,
    env,
    clearEnv: true,
    stdin: STDIO[stdin],
    stdout: STDIO[output],
    stderr: STDIO[output],
    detached,
    windowsRawArguments: verbatim,
  });
  const input = stdin === "pipe" ? child.stdin.getWriter() : undefined;
  return {
    pid: child.pid,
    exited: child.status.then(({ code, signal }) => signal ? { signal } : { code }),
    stdout: output === "pipe" ? readerOf(child.stdout) : undefined,
    stderr: output === "pipe" ? readerOf(child.stderr) : undefined,
    write: (data) =>
      void input?.write(typeof data === "string" ? new TextEncoder().encode(data) : data).catch(() => {}),
    closeInput: () => input?.close().catch(() => {}),
    hold: (held) => held ? child.ref() : child.unref(),
  };
};

function start(program: string, options: Deno.CommandOptions): Deno.ChildProcess {
  try {
    return new Deno.Command(program, options).spawn();
  } catch (error) {
    // Deno gives these no code.
    if (error instanceof Error && /Too many open files/.test(error.message)) Object.assign(error, { code: "EMFILE" });
    throw error;
  }
}

export function write(fd: number, bytes: Uint8Array): Promise<number> {
  return (fd === 1 ? Deno.stdout : Deno.stderr).write(bytes);
}

export function isTerminal(fd: number): boolean {
  return [Deno.stdin, Deno.stdout, Deno.stderr][fd].isTerminal();
}

export function isCompiled(): boolean {
  return Deno.build.standalone;
}
