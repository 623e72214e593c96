// Runs another tool's steps for a program, on the streams that the program gives.

// A bundler splits the modules of a start into those that a `require` reaches and those that it does not. With these
// two it reaches all, and they stay one chunk.
import "../../cli/mod.ts";
import "../../run/program.ts";
import type { Writable } from "node:stream";
import { createInliner } from "../../cli/inliner.ts";
import type { Invocation } from "../../cli/invocation.ts";
import { Environment } from "../../engine/environment.ts";
import { processEnv } from "../../host/mod.ts";
import { listenForSignals } from "../../process/interrupts.ts";
import { dieBy, STOP_SIGNALS } from "../../process/signals.ts";
import { assembleRun } from "../../run/assemble.ts";
import type { Outcome, Pressure, RunEvent, Screen, Stream } from "../../tasks/events.ts";
import { Registry } from "../../tasks/registry.ts";
import type { Runner } from "../../tasks/steps.ts";

interface ProgramSettings {
  streams: Streams;
  /** Otherwise a command that no format labels writes straight to the process's own streams. */
  readsAllOutput?: boolean;
  observe?(event: RunEvent): void;
}

/** The runs that are going on. Their signal listeners are not the program's. */
const runs = new Set<Promise<unknown>>();

/** What would go to a stream that is left out is dropped. */
type Streams = Partial<Record<Stream, NodeJS.WritableStream | null>>;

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

/** A screen over the streams that a program gives. */
class StreamScreen implements Screen {
  /** Set when a stream has failed. */
  isClosed = false;
  readonly #streams: Streams;
  /** Resolves when each stream has taken all that it was given. */
  readonly #written: Partial<Record<Stream, Promise<void>>> = {};
  readonly #onFailure: () => void;

  constructor(streams: Streams, onFailure: () => void) {
    this.#streams = streams;
    this.#onFailure = onFailure;
    for (const stream of Object.values(streams)) stream?.on("error", this.#fail);
  }

  isTerminal(name: Stream): boolean {
    return Object(this.#streams[name]).isTTY === true;
  }

  hasColor(name: Stream): boolean {
    const { NO_COLOR, FORCE_COLOR } = processEnv;
    if (FORCE_COLOR !== undefined) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
    const colorDepth: number = Object(this.#streams[name]).getColorDepth?.() ?? 4;
    return !NO_COLOR && this.isTerminal(name) && colorDepth > 1;
  }

  write(name: Stream, bytes: Uint8Array): Pressure {
    const stream = this.#streams[name] as Writable | undefined;
    if (!stream || this.isClosed) return undefined;
    const written = new Promise<void>((resolve) => stream.write(Buffer.from(bytes), () => resolve()));
    // A stream that is only a `write` method may never call back.
    if (stream.writableLength > 0) this.#written[name] = written;
    return stream.writableNeedDrain ? written : undefined;
  }

  /** Only the process's own streams are ones that a command can write to by itself. */
  handOver(): Pressure {
    const own = (["stdout", "stderr"] as const).filter((name) => this.#streams[name] === process[name]);
    return Promise.all(own.map((name) => this.#written[name])).then(() => {});
  }

  /** A program may read its stream only after the run, so that is not waited for. */
  async close(): Promise<void> {
    await this.handOver();
    for (const stream of Object.values(this.#streams)) stream?.off("error", this.#fail);
  }

  readonly #fail = (): void => {
    if (!this.isClosed) this.#onFailure();
    this.isClosed = true;
  };
}
