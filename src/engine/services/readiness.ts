// The `ready` field: runs a service's body, and tells those who wait once every one of its signs has shown.
import { formatDuration } from "../../tasks/duration.ts";
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Readiness, Task } from "../../tasks/steps.ts";
import { sleep, withController } from "../abort.ts";
import { emit, notify, withTap } from "../activity.ts";
import { fail } from "../guard.ts";
import type { Scope, Tap, Work } from "../scope.ts";
import { logReader, type Probe, probesFor } from "./probes.ts";

const POLL_INTERVAL = 40;
/** How long a server that is there already gets to answer, unless the service's own time is shorter. */
const FIRST_ANSWER_TIMEOUT = 2000;

export async function withReadiness(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const readiness = task.ready!;
  await scope.runner.graph.services.makeRoomFor(readiness);
  const probes = probesFor(readiness);
  const answering = await answeringAlready(probes, readiness, scope.signal);
  if (answering.length === 0) return runUntilEnd(readiness, probes, scope, next);

  const { address } = answering[0];
  if (readiness.reuse && answering.length === probes.length) return reuseServer(address, scope);
  const advice = readiness.reuse ? "Stop that." : 'Stop that, or use it by setting "reuse: true" under "ready".';
  return fail(scope, `was not started, because something else answers on ${address} already. ${advice}`);
}

function answeringAlready(probes: Probe[], readiness: Readiness, signal: AbortSignal): Promise<Probe[]> {
  return withController(signal, async (asking) => {
    const timer = setTimeout(() => asking.abort(), Math.min(FIRST_ANSWER_TIMEOUT, readiness.timeout));
    const problems = await Promise.all(probes.map((probe) => probe.ask(asking.signal)));
    clearTimeout(timer);
    return probes.filter((_, index) => problems[index] === undefined);
  });
}

/** The server is someone else's, so it is never stopped. */
async function reuseServer(address: string, scope: Scope): Promise<Outcome> {
  notify(scope, "info", `uses the server that answers on ${address} already`);
  announceReady(scope);
  while (!scope.signal.aborted) await sleep(Infinity, scope.signal);
  return STOPPED;
}

function runUntilEnd(readiness: Readiness, probes: Probe[], scope: Scope, next: Work): Promise<Outcome> {
  const service = scope.services.own;
  return withController(scope.signal, async (body) => {
    let timedOut: Outcome | undefined;
    const timer = setTimeout(() => {
      if (body.signal.aborted) return;
      signs.stopLooking();
      body.abort({});
      timedOut = fail(scope, `was not ready within ${formatDuration(readiness.timeout)}: ${signs.problems.join(", ")}`);
    }, readiness.timeout);
    const signs = new Signs(readiness, probes, () => {
      clearTimeout(timer);
      announceReady(scope);
    });

    if (service) service.startedAt = Date.now();
    try {
      const outcome = await next({ ...withTap(scope, signs.tap), signal: body.signal, slots: undefined });
      if (timedOut) return timedOut;
      if (outcome.status !== "ok" || scope.signal.aborted) return outcome;
      if (signs.problems.length > 0) return fail(scope, "ended before it was ready");
      return service?.isNeeded ? fail(scope, "ended while it was still needed") : outcome;
    } finally {
      clearTimeout(timer);
      signs.stopLooking();
    }
  });
}

function announceReady(scope: Scope): void {
  const { activity } = scope.output;
  if (activity) {
    activity.ready = true;
    emit(scope, { type: "ready", activity });
  }
  scope.services.own?.markReady();
}

/** Looks for each sign of readiness, and calls back once all have shown. */
class Signs {
  /** Even with no line to wait for, the output is read, so that a failure can show the last of it. */
  readonly tap: Tap = () => {};
  readonly #problems = new Map<Probe | "log", string>();
  readonly #looking = new AbortController();
  readonly #onReady: () => void;

  constructor({ log }: Readiness, probes: Probe[], onReady: () => void) {
    this.#onReady = onReady;
    for (const probe of probes) {
      this.#problems.set(probe, probe.silence);
      this.#poll(probe);
    }
    if (log !== undefined) {
      this.#problems.set("log", `no line matches ${log}`);
      this.tap = logReader(log, () => this.#clear("log"));
    }
  }

  /** What is wrong with each sign that has not shown yet. */
  get problems(): string[] {
    return [...this.#problems.values()];
  }

  stopLooking(): void {
    this.#looking.abort();
  }

  async #poll(probe: Probe): Promise<void> {
    const { signal } = this.#looking;
    while (!signal.aborted) {
      const problem = await probe.ask(signal);
      if (problem === undefined) return this.#clear(probe);
      if (!signal.aborted) this.#problems.set(probe, problem);
      await sleep(POLL_INTERVAL, signal);
    }
  }

  #clear(sign: Probe | "log"): void {
    if (this.#looking.signal.aborted) return;
    this.#problems.delete(sign);
    if (this.#problems.size === 0) this.#onReady();
  }
}
