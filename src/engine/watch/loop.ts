// Runs a runner again and again. Fresh tasks skip themselves, and services stay up unless a change concerns them.
import { showPath } from "../../project/text.ts";
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Runner } from "../../tasks/steps.ts";
import { sleep, unlessAborted, withController } from "../abort.ts";
import { emit, notify } from "../activity.ts";
import { contain } from "../guard.ts";
import { outline } from "../outline.ts";
import { runRunner } from "../runner.ts";
import type { Scope, Service } from "../scope.ts";
import { stopService } from "../services.ts";
import { type Change, watchFiles } from "./changes.ts";
import { Interests } from "./interests.ts";
import { OwnWrites } from "./own-writes.ts";

/** Changes that come closer together than this are one burst. */
const QUIET = 120;
/** A run gets this long to end by itself, which shows whether a change was its own. */
const SHORT_RUN = 1000;

export async function runWatched(step: Runner, scope: Scope): Promise<Outcome> {
  const interests = new Interests(
    await outline(step, scope),
    step.registry ?? scope.runner.registry,
    step.watch!.globs,
  );
  const services = new Map<string, Service>();
  const ownWrites = new OwnWrites();
  const pending = new Map<string, Change>();
  let busy = false;
  let lastChange = 0;
  let wake = () => {};

  const onChange = (change: Change) => {
    if (!interests.wants(change.file, false) || interests.isOutput(change.file)) return;
    if (!busy && services.size === 0) ownWrites.noteEdit(change.file);
    else if (ownWrites.isOwn(change)) return;
    if (!pending.has(change.file)) pending.set(change.file, change);
    lastChange = performance.now();
    wake();
  };
  const burst = async (signal: AbortSignal) => {
    while (pending.size === 0 && !signal.aborted) {
      await unlessAborted(
        signal,
        new Promise<void>((resolve) => wake = resolve),
      );
    }
    while (performance.now() - lastChange < QUIET && !signal.aborted) await sleep(QUIET / 4, signal);
  };

  /** Ends when the run has ended, by itself or because a change has overtaken it. */
  const runOnce = () =>
    withController(scope.signal, async (controller) => {
      const startedAt = performance.now();
      ownWrites.startRun();
      busy = true;
      const ended = new AbortController();
      const running = contain(
        { ...scope, signal: controller.signal },
        (inner) => runRunner(step, inner, services),
        "no",
      );
      running.then(() => ended.abort());
      await burst(ended.signal);
      const unexplained = [...pending.values()].some(({ file, kind }) => kind === "add" && !interests.isInput(file));
      await sleep(unexplained ? SHORT_RUN : Math.max(0, startedAt + SHORT_RUN - performance.now()), ended.signal);
      const finished = ended.signal.aborted && !scope.signal.aborted;
      controller.abort({});
      const outcome = await running;
      if (finished) {
        // Word of the run's last writes is still on its way.
        await sleep(QUIET, scope.signal);
        const isOwn = ownWrites.finishRun((file) => interests.isInput(file));
        for (const file of pending.keys()) if (isOwn(file)) pending.delete(file);
      }
      busy = false;
      if (finished) emit(scope, { type: "idle", outcome });
    });

  const unwatch = await watchFiles(interests, onChange, (message) => notify(scope, "warn", message));
  try {
    while (!scope.signal.aborted) {
      await runOnce();
      await burst(scope.signal);
      if (scope.signal.aborted) break;
      const files = [...pending.keys()];
      const more = files.length > 1 ? ` and ${files.length - 1} more` : "";
      emit(scope, { type: "notice", level: "info", message: `${showPath(files[0])}${more} changed` });
      await stopStaleServices(services, (key) => [...pending.keys()].some((file) => interests.makesStale(key, file)));
      pending.clear();
    }
    return STOPPED;
  } finally {
    await unwatch();
    await Promise.all([...services.values()].map((service) => stopService(service, scope.signal.reason)));
  }
}

async function stopStaleServices(services: Map<string, Service>, isStale: (key: string) => boolean): Promise<void> {
  // More may change while one is stopping.
  for (let stale; (stale = [...services].filter(([key, { ended }]) => ended || isStale(key))).length > 0;) {
    await Promise.all(stale.map(([, service]) => stopService(service)));
    for (const [key] of stale) services.delete(key);
  }
}
