// The processes that a function task starts by itself get the task's variables, and are made known to the engine.
import { interceptSpawns } from "../../../host/spawn-hooks.ts";
import { currentBoundary, outside } from "./current.ts";

let intercepted: Promise<void> | undefined;

export function watchProcesses(): Promise<void> {
  return intercepted ??= interceptSpawns({
    variables: () => currentBoundary() && { ...process.env } as Record<string, string>,
    onSpawn(pid) {
      const engine = currentBoundary()?.engine;
      if (!engine) return undefined;
      outside(() => engine.noteProcess(pid, "started"));
      return (state) => outside(() => engine.noteProcess(pid, state));
    },
  });
}
