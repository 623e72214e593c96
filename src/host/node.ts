import { type ChildProcess, spawn as spawnChild, type StdioOptions } from "node:child_process";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import type { Reader, Spawn, SpawnRequest } from "./types.ts";

export { isatty as isTerminal } from "node:tty";

/** For Node's messages between the two processes. */
interface Channel {
  fd: number;
  opened(child: ChildProcess): void;
}

export function spawn(request: SpawnRequest, channel?: Channel): ReturnType<Spawn> {
  const { argv: [program, ...args], cwd, env, stdin, output, detached, verbatim } = request;
  const stdio: StdioOptions = [stdin, output, output];
  if (channel) stdio.push(...Array(channel.fd - stdio.length).fill("ignore"), "ipc");
  const child = spawnChild(program, args, { cwd, env, stdio, detached, windowsVerbatimArguments: verbatim });
  if (child.pid === undefined) return new Promise<never>((_, reject) => child.once("error", reject));
  channel?.opened(child);
  child.stdin?.on("error", () => {});
  // Under Bun it is no socket.
  (child.stdin as Partial<Socket> | null)?.unref?.();
  return {
    pid: child.pid,
    exited: new Promise((resolve) =>
      child.once("exit", (code, signal) => resolve(signal ? { signal } : { code: code! }))
    ),
    stdout: child.stdout ? readerOf(child.stdout) : undefined,
    stderr: child.stderr ? readerOf(child.stderr) : undefined,
    write: (data) => void child.stdin?.write(data),
    closeInput: () => void child.stdin?.end(),
    hold(held) {
      for (const handle of [child, child.stdout as Socket | null, child.stderr as Socket | null]) {
        if (held) handle?.ref();
        else handle?.unref();
      }
    },
  };
}

function readerOf(stream: Readable): Reader {
  const chunks = stream[Symbol.asyncIterator]();
  return {
    read: () => chunks.next().then(({ value }) => value, () => undefined),
    cancel: () => void stream.destroy(),
  };
}

export function isCompiled(): boolean {
  return false;
}
