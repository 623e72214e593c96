// The clock behind every duration. Under Node, the first use of `performance` loads nine modules.
import { runtime } from "./mod.ts";

/** Milliseconds since the process started. It never goes back. */
export function now(): number {
  return runtime === "node" ? process.uptime() * 1000 : performance.now();
}

/** When the process started, as `Date.now()` would have given it. */
export const startTime: number = runtime === "node" ? Date.now() - now() : performance.timeOrigin;

/** In milliseconds since 1970. */
export function wallClock(time: number = now()): number {
  return Math.round(startTime + time);
}

/** Lets the event loop go on, where a promise alone would not. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
