// `run` and `asyncRun`: the tasks that a program has loaded.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Runnable } from "../api.d.ts";
import { createInliner } from "../cli/inliner.ts";
import { assembleRun } from "../run/assemble.ts";
import { Program } from "../run/program.ts";
import { currentBoundary } from "../engine/functions/boundary/current.ts";
import { errorOf } from "../engine/guard.ts";
import { loadHost } from "../host/mod.ts";
import { Tails } from "../output/tails.ts";
import { listenForSignals } from "../process/interrupts.ts";
import { dieBy, STOP_SIGNALS } from "../process/signals.ts";
import { toStep } from "../tasks/normalize.ts";
import { type Instance, INTERNALS, type PendingRun } from "./internals.ts";
import { xarcEvents } from "./xarc-events.ts";

/** The instance whose `run` the calling code is in. */
const running = new AsyncLocalStorage<Instance>();

export async function runLoaded(
  instance: Instance,
  tasks: Runnable,
  exitsOnFailure: boolean,
  pending: PendingRun,
): Promise<void> {
  const { registry, runs } = instance[INTERNALS];
  // Called from a task of the same instance, it is part of that task's run.
  const onCommandLine = [...runs].some(({ ended }) => ended === undefined);
  const isInside = running.getStore() ? running.getStore() === instance : onCommandLine;
  const context = isInside ? currentBoundary()?.context : undefined;
  if (context) return await context.run(tasks);

  const step = toStep(tasks);
  const program = new Program(await loadHost());
  const { terminal, host } = program;
  const tails = new Tails();
  const run = await assembleRun(host, {
    screen: terminal,
    log: { level: process.env.XRUN_QUIET === "1" ? "quiet" : "normal" },
    observers: [tails.observe],
    tracer: xarcEvents(instance),
    cwd: process.cwd(),
    followsProcess: true,
    inline: createInliner(host),
  });
  pending.fail = (error) => run.fail(error);
  instance.failed = null;

  // A program with listeners of its own decides for itself whether a signal ends it.
  const endsBySignal = STOP_SIGNALS.every((signal) => process.listenerCount(signal) === 0);
  const unlisten = listenForSignals(run.supervisor, (signal) => {
    program.signal ??= signal;
    return run.stop(program.signal);
  });
  const { stopOnError } = registry.settings;
  const outcome = await running.run(
    instance,
    () => run.start({ kind: "runner", step, project: registry, stopOnError }),
  );
  await terminal.drained();
  unlisten();

  if (program.signal && endsBySignal) await dieBy(program.signal);
  instance.failed = outcome.status === "failed" ? errorOf(outcome.failures) : null;
  if (outcome.status === "ok") return;
  if (!exitsOnFailure) throw instance.failed ?? new DOMException("The run was stopped.", "AbortError");
  if (outcome.status === "failed") await program.exit(await program.complain(outcome.failures, tails));
}
