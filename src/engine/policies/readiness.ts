import { connect } from "node:net";
import { stripVTControlCharacters } from "node:util";
import { formatDuration } from "../../tasks/duration.ts";
import type { Outcome } from "../../tasks/events.ts";
import type { Readiness, Task } from "../../tasks/steps.ts";
import { onAbort, sleep, withController } from "../abort.ts";
import { emit, notify } from "../activity.ts";
import { fail } from "../guard.ts";
import type { Scope, Tap, Work } from "../scope.ts";

const POLL_INTERVAL = 40;
/** How much of an unfinished line is kept for matching. */
const LOG_WINDOW = 16_384;

/** Runs a service's body, and tells those who wait once every one of its signs has shown. */
export function withReadiness(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const ready = task.ready!;
  return withController(scope.signal, async (body) => {
    if (ready.port && await acceptsConnections(ready, body.signal)) {
      notify(scope, "warn", `port ${ready.port} is in use already, so it will look ready at once`);
    }
    const probing = new AbortController();
    const missing = new Set<string>();
    let isReady = false;
    let failure: Outcome | undefined;
    const expect = (sign: string) => {
      missing.add(sign);
      return () => {
        if (!missing.delete(sign) || missing.size > 0 || probing.signal.aborted) return;
        isReady = true;
        clearTimeout(timer);
        if (scope.activity) emit(scope, { type: "ready", activity: Object.assign(scope.activity, { ready: true }) });
        scope.onReady?.();
      };
    };
    const poll = async (probe: typeof acceptsConnections, seen: () => void) => {
      while (!probing.signal.aborted && !await probe(ready, probing.signal)) await sleep(POLL_INTERVAL, probing.signal);
      seen();
    };
    const timer = setTimeout(() => {
      if (body.signal.aborted) return;
      probing.abort();
      body.abort({});
      failure = fail(scope, `was not ready within ${formatDuration(ready.timeout)}: ${[...missing].join(", ")}`);
    }, ready.timeout);

    if (ready.port) poll(acceptsConnections, expect(`nothing listens on port ${ready.port}`));
    if (ready.url) poll(answers, expect(`${ready.url} does not answer with success`));
    // Even with no line to wait for, the output is read, so that a failure can show the last of it.
    const tap = ready.log === undefined ? () => {} : logReader(ready.log, expect(`no line matches ${ready.log}`));
    const inner = {
      ...scope,
      signal: body.signal,
      taps: [...scope.taps ?? [], tap],
      slots: undefined,
      onReady: undefined,
    };
    if (scope.frame?.shared) scope.frame.shared.startedAt = Date.now();
    const outcome = await next(inner).finally(() => {
      clearTimeout(timer);
      probing.abort();
    });
    if (failure || outcome.status !== "ok" || scope.signal.aborted) return failure ?? outcome;
    if (!isReady) return fail(scope, "ended before it was ready");
    return scope.isNeeded?.() ? fail(scope, "ended while it was still needed") : outcome;
  });
}

function logReader(pattern: string | RegExp, seen: () => void): Tap {
  const streams = new Map<string, { decoder: TextDecoder; rest: string }>();
  let found = false;
  return (activity, stream, bytes) => {
    if (found) return;
    const key = activity.id + stream;
    const state = streams.get(key) ?? { decoder: new TextDecoder(), rest: "" };
    const lines = (state.rest + state.decoder.decode(bytes, { stream: true })).split(/\r?\n/);
    streams.set(key, { ...state, rest: lines.at(-1)!.slice(-LOG_WINDOW) });
    found = lines.map(stripVTControlCharacters)
      .some((line) => typeof pattern === "string" ? line.includes(pattern) : line.search(pattern) >= 0);
    // After the line itself has been shown.
    if (found) queueMicrotask(seen);
  };
}

/** A server on "localhost" may have chosen either family. */
async function acceptsConnections({ port, host }: Readiness, signal: AbortSignal): Promise<boolean> {
  const attempts = (host ? [host] : ["127.0.0.1", "::1"]).map((address) =>
    new Promise<boolean>((resolve) => {
      const socket = connect(port!, address);
      const end = (accepted: boolean) => {
        socket.destroy();
        resolve(accepted);
      };
      socket.setTimeout(1000, () => end(false)).on("error", () => end(false)).on("connect", () => end(true));
      socket.on("close", onAbort(signal, () => end(false)));
    })
  );
  return (await Promise.all(attempts)).includes(true);
}

/** Not `fetch`, which in some runtimes would ask the environment's proxy about a local server. */
async function answers({ url }: Readiness, signal: AbortSignal): Promise<boolean> {
  const { get, Agent } = await (url!.startsWith("https:") ? import("node:https") : import("node:http"));
  return await new Promise((resolve) => {
    // A development server's certificate is usually its own, and nothing is sent that needs protecting.
    const options = { agent: new Agent(), rejectUnauthorized: false, autoSelectFamily: true };
    const request = get(url!, options, (response) => end(response.statusCode! < 400));
    const end = (answered: boolean) => {
      resolve(answered);
      request.destroy();
    };
    request.setTimeout(10_000, () => end(false)).on("error", () => end(false));
    request.on("close", onAbort(signal, () => end(false)));
  });
}
