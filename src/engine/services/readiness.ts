// The `ready` field: runs a service's body, and tells those who wait once every one of its signs has shown.
import { connect } from "node:net";
import { stripVTControlCharacters } from "node:util";
import { formatDuration } from "../../tasks/duration.ts";
import { codeOf, messageOf } from "../../tasks/errors.ts";
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Readiness, Task } from "../../tasks/steps.ts";
import { onAbort, sleep, withController } from "../abort.ts";
import { emit, notify, withTap } from "../activity.ts";
import { fail } from "../guard.ts";
import type { Scope, Tap, Work } from "../scope.ts";

const POLL_INTERVAL = 40;
/** How long a server that is there already gets to answer, unless the service's own time is shorter. */
const FIRST_ANSWER_TIMEOUT = 2000;

/** How much of an unfinished line is kept for matching. */
const LOG_WINDOW = 16_384;
const CONNECT_TIMEOUT = 1000;
const REQUEST_TIMEOUT = 10_000;

/** Asks whether a server is there. */
interface Probe {
  /** What it asks: "port 3000", or a URL. */
  address: string;
  /** What is wrong while it has given no answer at all. */
  silence: string;
  /** Resolves with nothing where the server is ready, and otherwise with what is wrong. */
  ask(signal: AbortSignal): Promise<string | undefined>;
}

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

function probesFor({ port, host, url }: Readiness): Probe[] {
  const probes: Probe[] = [];
  if (port) {
    probes.push({
      address: `port ${port}`,
      silence: `nothing listens on port ${port}`,
      ask: (signal) => askPort(port, host, signal),
    });
  }
  if (url) probes.push({ address: url, silence: `${url} does not answer`, ask: (signal) => askUrl(url, signal) });
  return probes;
}

/** A server on "localhost" may have chosen either family. */
async function askPort(port: number, host: string | undefined, signal: AbortSignal): Promise<string | undefined> {
  const addresses = host ? [host] : ["127.0.0.1", "::1"];
  const accepted = await Promise.all(addresses.map((address) => acceptsConnection(port, address, signal)));
  return accepted.includes(true) ? undefined : `nothing listens on port ${port}`;
}

function acceptsConnection(port: number, address: string, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, address);
    const end = (accepted: boolean) => {
      socket.destroy();
      resolve(accepted);
    };
    socket.setTimeout(CONNECT_TIMEOUT, () => end(false)).on("error", () => end(false)).on("connect", () => end(true));
    socket.on("close", onAbort(signal, () => end(false)));
  });
}

/** Not `fetch`, which in some runtimes would ask the environment's proxy about a local server. */
async function askUrl(url: string, signal: AbortSignal): Promise<string | undefined> {
  const { get, Agent } = await (url.startsWith("https:") ? import("node:https") : import("node:http"));
  return await new Promise((resolve) => {
    // A development server's certificate is usually its own, and nothing is sent that needs protecting.
    const options = { agent: new Agent(), rejectUnauthorized: false, autoSelectFamily: true };
    const request = get(url, options, ({ statusCode }) => end(statusCode! < 400 ? undefined : `status ${statusCode}`));
    const end = (problem: string | undefined) => {
      resolve(problem && `${url} does not answer with success (last: ${problem})`);
      request.destroy();
    };
    request.setTimeout(REQUEST_TIMEOUT, () => end("no answer")).on(
      "error",
      (error) => end(codeOf(error) ?? messageOf(error)),
    );
    request.on("close", onAbort(signal, () => end("no answer")));
  });
}

/** Reads a service's output, and calls back once at the first line that matches. */
function logReader(pattern: string | RegExp, onMatch: () => void): Tap {
  const streams = new Map<string, { decoder: TextDecoder; rest: string }>();
  const matches = (line: string) => typeof pattern === "string" ? line.includes(pattern) : line.search(pattern) >= 0;
  let isFound = false;
  return (activity, stream, bytes) => {
    if (isFound) return;
    const key = activity.id + stream;
    const { decoder, rest } = streams.get(key) ?? { decoder: new TextDecoder(), rest: "" };
    const lines = (rest + decoder.decode(bytes, { stream: true })).split(/\r?\n/);
    streams.set(key, { decoder, rest: lines.at(-1)!.slice(-LOG_WINDOW) });
    isFound = lines.map(stripVTControlCharacters).some(matches);
    // After the line itself has been shown.
    if (isFound) queueMicrotask(onMatch);
  };
}
