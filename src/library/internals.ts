import type { EventEmitter } from "node:events";
import type { Registry } from "../tasks/registry.ts";

/** The key of what xrun's own code needs from an instance of the library, and users do not. */
export const INTERNALS: unique symbol = Symbol("xrun.internals");

export interface PendingRun {
  ended?: Promise<void>;
  fail?(error: Error): void;
}

export interface Internals {
  registry: Registry;
  runs: Set<PendingRun>;
  /** What followed xrun's own options. */
  line?: { words: string[]; rest?: string[] };
}

export interface Instance extends EventEmitter {
  readonly [INTERNALS]: Internals;
  failed: Error | null;
}
