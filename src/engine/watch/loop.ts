// Runs a runner again and again. Fresh tasks skip themselves, and services stay up unless a change concerns them.
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Runner } from "../../tasks/steps.ts";
import { sleep, withController } from "../abort.ts";
import { emit, notify } from "../activity.ts";
import { contain } from "../guard.ts";
import { outline } from "../outline.ts";
import { runRunner } from "../runner.ts";
import type { Scope } from "../scope.ts";
import { type Service, Services } from "../services/services.ts";
import { watchFiles } from "./changes.ts";
import { Edits, nameFiles } from "./edits.ts";
import { Interests } from "./interests.ts";

/** A run gets this long to end by itself, which shows whether a change was its own. */
const SHORT_RUN = 1000;
/** Files get their times from a coarse clock. After this long, a new one is later than the end of the run. */
const CLOCK_TICK = 20;

export async function runWatched(step: Runner, scope: Scope): Promise<Outcome> {
  emit(scope, { type: "watch" });
  const registry = step.project ?? scope.project;
  const interests = new Interests(await outline(step, scope), registry, step.watch!.globs);
  const services = new Services(scope.signal, { keepsReady: true });
  const inform = (message: string) => emit(scope, { type: "notice", level: "info", message });
  const edits = new Edits(interests, services, inform);

  /** Ends when the run has ended, by itself or because an edit has overtaken it. */
  const runOnce = () =>
    withController(scope.signal, async (controller) => {
      const startedAt = performance.now();
      edits.ownWrites.startRun();
      const ended = new AbortController();
      const work = (inner: Scope) => runRunner(step, inner, services);
      const running = contain({ ...scope, signal: controller.signal }, work, "no").then(async (outcome) => {
        ended.abort();
        if (controller.signal.aborted) return;
        edits.ownWrites.finishRun();
        await sleep(CLOCK_TICK, scope.signal);
        emit(scope, { type: "idle", outcome });
      });
      const found = await edits.wait(ended.signal);
      const unexplained = found.some(({ file, kind }) => kind === "add" && !interests.isInput(file));
      await sleep(unexplained ? SHORT_RUN : Math.max(0, startedAt + SHORT_RUN - performance.now()), ended.signal);
      controller.abort({});
      await running;
    });

  /** No task holds a service between runs, so none would tell of its failure. */
  const awaitEdits = async () => {
    let waiting = true;
    for (const { run } of services.all) {
      if (run.isRunning) {
        run.outcome.then((outcome) => waiting && outcome.status === "failed" && emit(scope, { type: "idle", outcome }));
      }
    }
    await edits.wait(scope.signal);
    waiting = false;
  };

  const unwatch = watchFiles(interests, edits.note, (message) => notify(scope, "warn", message));
  try {
    while (!scope.signal.aborted) {
      await runOnce();
      await awaitEdits();
      if (scope.signal.aborted) break;
      inform(`${nameFiles(edits.files)} changed`);
      await stopStaleServices(services, (key) => edits.files.some((file) => interests.makesStale(key, file)));
      edits.clear();
    }
    return STOPPED;
  } finally {
    unwatch();
    await services.stopAll();
  }
}

async function stopStaleServices(services: Services, isStale: (key: string) => boolean): Promise<void> {
  const mustGo = ({ isUp, description }: Service) => !isUp || isStale(description.key);
  // More may change while one is stopping.
  while (services.all.some(mustGo)) {
    await Promise.all(services.all.filter(mustGo).map((service) => services.stop(service)));
  }
}
