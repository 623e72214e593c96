// One process that holds a member's code, from xrun's side: its messages, its output and its end.
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import type { Ending } from "../../engine/functions/port.ts";
import type { Exit } from "../../host/mod.ts";
import { exitCodeOf } from "../../process/signals.ts";
import type { StopOptions } from "../../process/supervisor.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Pressure, Stream } from "../../tasks/events.ts";
import type { TraceEvent } from "../../tasks/steps.ts";
import type { Codec } from "./codec.ts";
import type { Launched } from "./launch.ts";
import { MarkedReader } from "./marked-output.ts";
import { memberProcesses, type OpenProcess } from "./open.ts";
import { Peer } from "./peer.ts";
import type { EngineMethods, MemberMethods, Update } from "./protocol.ts";
import { RemoteCalls } from "./remote-calls.ts";

interface ProcessOptions {
  /** The member's folder, as messages show it. */
  name: string;
  codec: Codec;
  onUpdate(update: Update): void;
  /** Takes what is printed before any function has been called. */
  print(stream: Stream, bytes: Uint8Array): Pressure;
}

const MOST_SPARES = 16;

/**
 * The processes that could be started again with nothing lost. Only so many are kept, in case they are asked for.
 * The longest unused comes first.
 */
const spares = new Set<OpenProcess>();

export class MemberProcess implements OpenProcess {
  readonly calls: RemoteCalls;
  readonly outputToken: string | undefined;
  /** Resolves when it has gone, and all that it said and printed has been passed on. */
  readonly ended: Promise<Exit>;
  /** It takes no more requests. */
  isEnding = false;
  readonly #launched: Launched;
  readonly #socket: Socket;
  readonly #options: ProcessOptions;
  readonly #peer: Peer<EngineMethods, MemberMethods>;
  readonly #readers: MarkedReader[] = [];
  #requests = 0;
  #isHeld = true;
  /** How many messages had been sent to it when it last had nothing left to do. */
  #stalledAt: number | undefined;
  #stopping: Promise<unknown> | undefined;

  constructor(launched: Launched, socket: Socket, options: ProcessOptions) {
    this.#launched = launched;
    this.#socket = socket;
    this.#options = options;
    this.calls = new RemoteCalls(() => this.#peer, options.onUpdate);
    this.#peer = new Peer(socket, {
      codec: options.codec,
      methods: {
        ...this.calls.methods,
        stall: (heard) => void (this.#stalledAt = heard),
        fail: (error) => this.#fail(error),
      },
      reach: async (place) => void await Promise.all(this.#readers.map((reader) => reader.reach(place))),
      onTraffic: () => this.#holdIfBusy(),
    });
    if (launched.child.stdout) {
      this.outputToken = randomUUID();
      this.#readers = [this.#read("stdout"), this.#read("stderr")];
    }
    memberProcesses.open.add(this);
    this.ended = this.#waitForEnd();
  }

  get isBusy(): boolean {
    return this.#requests > 0 || this.calls.live.length > 0;
  }

  async request<Name extends "load" | "fill" | "validate">(
    method: Name,
    ...args: Parameters<MemberMethods[Name]>
  ): Promise<Awaited<ReturnType<MemberMethods[Name]>>> {
    const gone = async () => {
      throw endedEarly(this.#options.name, await this.ended);
    };
    this.#requests++;
    try {
      return await Promise.race([this.#peer.request(method, ...args), gone()]);
    } finally {
      this.#requests--;
      this.#holdIfBusy();
    }
  }

  trace(event: TraceEvent): void {
    this.#peer.notify("trace", event);
  }

  async finish(): Promise<void> {
    if (!this.isEnding) {
      this.isEnding = true;
      // Only what a function has left going is waited for.
      this.#peer.notify(this.calls.count > 0 ? "finish" : "exit");
    }
    await this.ended;
  }

  async stop(options: StopOptions): Promise<void> {
    this.isEnding = true;
    this.#peer.notify("exit");
    this.#stopping ??= this.#launched.stop(options);
    await this.ended;
  }

  #read(stream: Stream): MarkedReader {
    const deliver = (callId: number, bytes: Uint8Array) =>
      this.calls.count > 0 ? this.calls.write(callId, stream, bytes) : this.#options.print(stream, bytes);
    return new MarkedReader(this.#launched.child[stream]!, this.outputToken!, deliver);
  }

  /** It keeps xrun alive just as its functions would in xrun's own process. */
  #holdIfBusy(): void {
    const isStalled = this.#stalledAt === this.#peer.sent;
    const isWorking = !isStalled && this.calls.live.some(({ jobs }) => jobs === 0);
    const isHeld = this.isEnding || this.#requests > 0 || this.#peer.isWaitingFor("endJob") || isWorking;
    // Bun counts how often a pipe is held.
    if (isHeld === this.#isHeld) return;
    this.#isHeld = isHeld;
    this.#launched.child.hold(isHeld);
    if (isHeld) this.#socket.ref();
    else this.#socket.unref();
  }

  /** An error that nothing caught fails the member's running functions or, with none, the run. */
  #fail(error: unknown): void {
    const { live } = this.calls;
    for (const call of live) call.end({ kind: "threw", error });
    if (live.length === 0 && !this.#stopping) memberProcesses.fail(error);
  }

  async #waitForEnd(): Promise<Exit> {
    const exit = await this.#launched.child.exited;
    this.isEnding = true;
    this.#holdIfBusy();
    await this.#peer.closed;
    await Promise.all(this.#readers.map(({ pump }) => pump.drain()));
    for (const { pump } of this.#readers) if (!pump.done) pump.cancel();

    const isHeard = this.isBusy || this.#stopping !== undefined;
    await this.#stopping;
    this.#launched.release();
    memberProcesses.open.delete(this);
    this.calls.endAll(endingOf(exit, this.calls.live.length === 1));
    if (exit.code !== 0 && !isHeard) memberProcesses.fail(endedEarly(this.#options.name, exit));
    return exit;
  }
}

function endingOf(exit: Exit, wasAlone: boolean): Ending {
  if (exit.code === 0) return { kind: "exited", wasAlone };
  return { kind: "failed", message: describeExit(exit), code: exit.code ?? exitCodeOf(exit.signal!) };
}

export function endedEarly(name: string, exit: Exit): UserError {
  return new UserError(`The process for the task file of ${name} ${describeExit(exit)}.`);
}

function describeExit({ code, signal }: Exit): string {
  return signal ? `was killed by ${signal}` : `exited with code ${code}`;
}

export function keepSpare(process: OpenProcess): void {
  spares.delete(process);
  spares.add(process);
  if (spares.size <= MOST_SPARES) return;
  const [oldest] = spares;
  spares.delete(oldest);
  oldest.finish();
}

/** One that the plan is done with takes the place of no other, which may yet be needed. */
export function keepSpareIfRoom(process: OpenProcess): void {
  if (spares.size < MOST_SPARES || spares.has(process)) spares.add(process);
  else process.finish();
}

export function takeSpare(process: OpenProcess): void {
  spares.delete(process);
}
