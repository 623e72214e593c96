// xrun's side of the function calls in one member's process: it passes on what each asks of the engine.
import { onAbort } from "../../engine/abort.ts";
import type { Ending, EnginePort, FunctionCall, Job, JobResult } from "../../engine/functions/port.ts";
import type { Pressure, Screen, Stream } from "../../tasks/events.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Peer } from "./peer.ts";
import {
  changesBetween,
  type EngineMethods,
  type JobDescription,
  type MemberMethods,
  type Update,
} from "./protocol.ts";

interface Call {
  id: number;
  engine: EnginePort;
  screen: Screen;
  /** The variables as the member's process has them. */
  variables: EnvValues;
  /** How many of its jobs are under way. */
  jobs: number;
  end(ending: Ending): void;
}

type CallMethods = Omit<EngineMethods, "stall" | "fail">;

export class RemoteCalls {
  readonly #peer: () => Peer<EngineMethods, MemberMethods>;
  readonly #onUpdate: (update: Update) => void;
  /** Also those that have ended, whose timers may still use their context. */
  readonly #all = new Map<number, Call>();
  readonly #running = new Set<Call>();
  readonly #gone = new AbortController();

  constructor(peer: () => Peer<EngineMethods, MemberMethods>, onUpdate: (update: Update) => void) {
    this.#peer = peer;
    this.#onUpdate = onUpdate;
  }

  get count(): number {
    return this.#all.size;
  }

  /** Those whose task still waits for them. */
  get live(): Call[] {
    return [...this.#running].filter(({ engine }) => !engine.signal.aborted);
  }

  readonly methods: CallMethods = {
    startJob: (callId, job, update) => {
      this.#onUpdate(update);
      const call = this.#all.get(callId)!;
      call.jobs++;
      call.engine.start(this.#jobFrom(job, call, () => call.jobs--));
    },
    setVariable: (callId, name, value) => {
      const call = this.#all.get(callId)!;
      call.variables[name] = value;
      call.engine.variables.set(name, value);
      for (const other of this.#running) if (other !== call) this.#sendVariables(other);
    },
    write: (callId, stream, base64) => void this.write(callId, stream, Buffer.from(base64, "base64")),
    debug: (callId, message) => this.#all.get(callId)!.engine.debug(message),
    hearsOfStop: (callId) => this.#all.get(callId)!.engine.hearsOfStop(),
    noteProcess: (callId, pid, state) => this.#all.get(callId)!.engine.noteProcess(pid, state),
  };

  call(fn: unknown, details: FunctionCall, engine: EnginePort, screen: Screen): Promise<Ending> {
    const peer = this.#peer();
    const variables = engine.variables.all();
    return new Promise((resolve) => {
      const end = (ending: Ending) => {
        this.#running.delete(call);
        resolve(ending);
      };
      const call: Call = { id: this.#all.size + 1, engine, screen, variables, jobs: 0, end };
      this.#all.set(call.id, call);
      this.#running.add(call);
      const request = { callId: call.id, fn, call: details, variables, hasOwnOutput: engine.write !== undefined };
      peer.request("call", request).then(({ ending, update }) => {
        this.#onUpdate(update);
        if (ending.kind !== "returned") return end(ending);
        end({ ...ending, queued: ending.queued.map((job) => this.#jobFrom(job, call)) });
      }, (error) => end({ kind: "threw", error }));
      onAbort(engine.signal, () => peer.notify("stop", call.id, engine.signal.reason));
    });
  }

  /** What no function is known to have printed, as a child's output, goes to the latest that is running. */
  write(callId: number, stream: Stream, bytes: Uint8Array): Pressure {
    const { engine, screen } = this.#all.get(callId) ?? [...this.#running].at(-1) ?? this.#all.get(this.#all.size)!;
    return engine.write ? engine.write(stream, bytes) : screen.write(stream, bytes);
  }

  /** For when the process has gone. */
  endAll(ending: Ending): void {
    this.#gone.abort();
    for (const call of [...this.#running]) call.end(ending);
  }

  #jobFrom({ jobId, work }: JobDescription, call: Call, onEnded?: () => void): Job {
    const onEnd = (result: JobResult) =>
      new Promise<boolean>((resolve) => {
        onEnded?.();
        this.#sendVariables(call);
        // A process that is stuck must not hold up a stop.
        const unlinks = [this.#gone.signal, call.engine.signal].map((each) => onAbort(each, () => resolve(false)));
        this.#peer().request("endJob", jobId, result).then(resolve).finally(() => unlinks.forEach((each) => each()));
      });
    return { work, onEnd };
  }

  #sendVariables(call: Call): void {
    const variables = call.engine.variables.all();
    const changes = changesBetween(call.variables, variables);
    call.variables = variables;
    if (Object.keys(changes).length > 0) this.#peer().notify("changeVariables", call.id, changes);
  }
}
