import type { BunApi } from "./bun.ts";
import { runtime } from "./mod.ts";

declare const Bun: BunApi;

const MB = 1024 * 1024;

let uncollected = 0;
let collect: Promise<() => void> | undefined;

/**
 * Counts bytes that passed through buffers at full speed. Collectors barely see memory outside their heap,
 * and would let hundreds of megabytes of it pile up.
 */
export function noteGarbage(bytes: number, tolerated: number = 12 * MB): void {
  uncollected += bytes;
  if (uncollected < tolerated) return;
  uncollected = 0;
  collect ??= findCollector();
  collect.then((run) => run(), () => {});
}

async function findCollector(): Promise<() => void> {
  if (runtime === "bun") return () => Bun.gc(true);
  const [v8, vm] = await Promise.all([import("node:v8"), import("node:vm")]);
  v8.setFlagsFromString("--expose-gc");
  return vm.runInNewContext("gc");
}
