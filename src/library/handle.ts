// What `start()` returns. It exists at once, before the engine has even been loaded.
import type { CommandHandle, RunEvent, RunHandle, RunResult } from "../api.d.ts";
import { now } from "../host/clock.ts";

export interface Control {
  commands: CommandHandle[];
  publish(event: RunEvent): undefined;
  /** Set by the run. Until then, a request to stop waits in `stopRequest`. */
  stop?(signal?: string): void;
  stopRequest?: { signal?: string };
}

export function createHandle(work: (control: Control) => Promise<Omit<RunResult, "commands" | "duration">>): RunHandle {
  const listeners = new Set<(event: RunEvent) => void>();
  let done = false;
  const control: Control = {
    commands: [],
    publish(event) {
      done ||= event.type === "done";
      for (const listener of listeners) {
        try {
          listener(event);
        } catch (error) {
          // The program's own mistake, and no task's failure.
          queueMicrotask(() => {
            throw error;
          });
        }
      }
    },
  };
  const startedAt = now();
  const result = work(control)
    .catch((error: Error) => {
      control.publish({
        type: "done",
        time: Date.now(),
        ok: false,
        exitCode: 1,
        failures: [{ message: error.message, code: 1 }],
      });
      return { ok: false, exitCode: 1, error };
    })
    .then((ending) => ({ ...ending, commands: control.commands, duration: now() - startedAt }));

  return {
    result,
    commands: control.commands,
    on(type, listener) {
      listeners.add((event) => event.type === type && listener(event as Parameters<typeof listener>[0]));
      return this;
    },
    stop(signal) {
      if (control.stop) return control.stop(signal);
      control.stopRequest = { signal };
    },
    async *[Symbol.asyncIterator]() {
      const queue: RunEvent[] = [];
      let wake = () => {};
      const listener = (event: RunEvent) => {
        queue.push(event);
        wake();
      };
      listeners.add(listener);
      try {
        while (queue.length > 0 || !done) {
          if (queue.length === 0) await new Promise<void>((resolve) => wake = resolve);
          yield* queue.splice(0);
        }
      } finally {
        listeners.delete(listener);
      }
    },
  };
}
