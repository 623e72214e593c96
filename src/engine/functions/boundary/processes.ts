// The processes that a function task starts by itself get the task's variables, and are made known to the engine.
import { isWindows } from "../../../host/mod.ts";
import { interceptSpawns } from "../../../host/spawn-hooks.ts";
import { onAbort } from "../../abort.ts";
import { type Boundary, currentBoundary, outside } from "./current.ts";

let intercepted: Promise<void> | undefined;
/** The functions that were stopped while a process of theirs ran. */
const stoppedWithProcesses = new WeakSet<Boundary>();
let anyWasStopped = false;

export function watchProcesses(): Promise<void> {
  intercepted ??= interceptSpawns({
    variables: () => currentBoundary() && { ...process.env } as Record<string, string>,
    onSpawn(pid) {
      const boundary = currentBoundary();
      if (!boundary) return undefined;
      const { engine } = boundary;
      const unlink = onAbort(engine.signal, () => {
        stoppedWithProcesses.add(boundary);
        anyWasStopped = true;
      });
      outside(() => engine.noteProcess(pid, "started"));
      return (state) => {
        unlink();
        outside(() => engine.noteProcess(pid, state));
      };
    },
  });
  return intercepted;
}

/** Whether an error that nothing caught is only what a stopped function makes of the end of its processes. */
export function comesOfStop(error: unknown): boolean {
  const boundary = currentBoundary();
  if (boundary) return stoppedWithProcesses.has(boundary);
  // Bun does not tell where a rejection came from. Node's, execa's and zx's errors all say how the process ended.
  const { signal, exitCode, cmd, code } = Object(error);
  if (!anyWasStopped) return false;
  if (typeof signal === "string" || exitCode > 128) return true;
  // On Windows, a process that is killed exits with 1, and one that Ctrl-C ends with a far higher code.
  const status = cmd ? code : exitCode;
  return isWindows && (status === 1 || status > 128);
}
