// Knows which function task the running code belongs to, across timers and promises.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Context } from "../../../api.d.ts";
import type { EnginePort } from "../port.ts";

/** One call of a function task. Inside it, the globals of the process mean the task's own. */
export interface Boundary {
  readonly engine: EnginePort;
  /** Absent once the function has ended. */
  context?: Context;
}

const storage = new AsyncLocalStorage<Boundary | undefined>();

export function currentBoundary(): Boundary | undefined {
  return storage.getStore();
}

export function inside<T>(boundary: Boundary, work: () => T): T {
  return storage.run(boundary, work);
}

/** For the engine's own work, which must not be taken for that of the function that asked for it. */
export function outside<T>(work: () => T): T {
  return storage.run(undefined, work);
}
