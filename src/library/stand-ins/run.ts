// Runs another tool's steps for a program, on the streams that the program gives.

// A bundler splits the modules of a start into those that a `require` reaches and those that it does not. With these
// two it reaches all, and they stay one chunk.
import "../../cli/mod.ts";
import "../../run/program.ts";
import { createInliner } from "../../cli/inliner.ts";
import type { Invocation } from "../../cli/invocation.ts";
import { Environment } from "../../engine/environment.ts";
import { listenForSignals } from "../../process/interrupts.ts";
import { dieBy, STOP_SIGNALS } from "../../process/signals.ts";
import { assembleRun } from "../../run/assemble.ts";
import type { Outcome, RunEvent } from "../../tasks/events.ts";
import { Registry } from "../../tasks/registry.ts";
import type { Runner } from "../../tasks/steps.ts";
import { type Streams, StreamScreen } from "./stream-screen.ts";

export interface ProgramSettings {
  streams: Streams;
  /** Otherwise a command that no format labels writes straight to the process's own streams. */
  readsAllOutput?: boolean;
  observe?(event: RunEvent): void;
}

/** The runs that are going on. Their signal listeners are not the program's. */
const runs = new Set<Promise<unknown>>();

export async function runOnStreams(
  runner: Runner,
  invocation: Invocation,
  settings: ProgramSettings,
): Promise<Outcome> {
  const { host, cwd, env } = invocation;
  const screen = new StreamScreen(settings.streams, () => run.signal.aborted || run.stop());
  const run = await assembleRun(host, {
    screen,
    output: "raw",
    log: { level: "quiet" },
    readsAllOutput: settings.readsAllOutput,
    observers: settings.observe && [settings.observe],
    cwd,
    env: Environment.copyOf(env),
    inline: createInliner(host),
  });

  let received: string | undefined;
  // A program with listeners of its own decides for itself whether a signal ends it.
  const endsBySignal = STOP_SIGNALS.every((signal) => process.listenerCount(signal) <= runs.size);
  const unlisten = listenForSignals(run.supervisor, (signal) => {
    received ??= signal;
    run.stop(signal);
  });
  const running = run.start({ ...runner, project: new Registry(cwd) }).finally(() => screen.close());
  runs.add(running);
  const outcome = await running.finally(() => {
    runs.delete(running);
    unlisten();
  });
  if (received && endsBySignal) {
    await Promise.allSettled(runs);
    await dieBy(received);
  }
  return outcome;
}
