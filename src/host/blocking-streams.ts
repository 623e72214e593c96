// On first use of `process.stdout`, Bun and Node make a pipe non-blocking. That holds for every process that shares the
// pipe, and a shell's `echo` then fails whenever the reader is behind.
import { writeSync } from "node:fs";
import { createRequire } from "node:module";
import type { Writable } from "node:stream";
import { executable, isWindows, runtime } from "./mod.ts";
import { isPipe } from "./pipes.ts";

const FD = { stdout: 1, stderr: 2 } as const;

let isKept = false;

/** Gives the user's code streams that leave a pipe as it is. They also keep their order with what children write. */
export function keepPipesBlocking(): void {
  if (isKept || isWindows || runtime === "deno") return;
  isKept = true;
  for (const [name, fd] of Object.entries(FD)) {
    if (!isPipe(fd)) continue;
    let stream: Writable | undefined;
    Object.defineProperty(process, name, {
      get: () => stream ??= blockingStream(fd),
      set: (replacement) => stream = replacement,
      configurable: true,
      enumerable: true,
    });
  }
}

/** Blocks until the reader has taken it all. */
export function writeFully(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      // Another process may have made the pipe non-blocking.
      if (Object(error).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function blockingStream(fd: number): Writable {
  const { Writable }: typeof import("node:stream") = createRequire(executable)("node:stream");
  const stream: Writable = new Writable({
    write(chunk, _, done) {
      try {
        writeFully(fd, chunk);
      } catch (error) {
        // Given to `done`, it would silence the stream for good. The runtime's own tells of each write that fails.
        process.nextTick(() => stream.emit("error", error));
      }
      done();
    },
  });
  return Object.assign(stream, { fd, _isStdio: true });
}
