// Asks whether a server is there.
import { connect } from "node:net";
import { stripVTControlCharacters } from "node:util";
import { codeOf, messageOf } from "../../tasks/errors.ts";
import type { Readiness } from "../../tasks/steps.ts";
import { onAbort } from "../abort.ts";
import type { Tap } from "../scope.ts";

/** How much of an unfinished line is kept for matching. */
const LOG_WINDOW = 16_384;
const CONNECT_TIMEOUT = 1000;
const REQUEST_TIMEOUT = 10_000;

export interface Probe {
  /** What it asks: "port 3000", or a URL. */
  address: string;
  /** What is wrong while it has given no answer at all. */
  silence: string;
  /** Resolves with nothing where the server is ready, and otherwise with what is wrong. */
  ask(signal: AbortSignal): Promise<string | undefined>;
}

export function probesFor({ port, host, url }: Readiness): Probe[] {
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
export function logReader(pattern: string | RegExp, onMatch: () => void): Tap {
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
