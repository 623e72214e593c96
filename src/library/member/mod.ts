// An xrun that was started to hold one member's code. It calls the functions there when the first xrun asks it to.
import { connect, type Socket } from "node:net";
import { routeAllOutput } from "../../engine/functions/boundary/output.ts";
import { comesOfStop } from "../../engine/functions/boundary/processes.ts";
import { callFunction } from "../../engine/functions/call-function.ts";
import type { Job, Write } from "../../engine/functions/port.ts";
import { keepPipesBlocking } from "../../host/blocking-streams.ts";
import { STOP_SIGNALS } from "../../process/signals.ts";
import { Codec } from "../../run/member-process/codec.ts";
import { MarkedWriter, NO_CALL } from "../../run/member-process/marked-output.ts";
import { Peer } from "../../run/member-process/peer.ts";
import type { CallRequest, EngineMethods, JobDescription, MemberMethods } from "../../run/member-process/protocol.ts";
import { UserError } from "../../tasks/errors.ts";
import type { FunctionStep, Schema, SchemaResult } from "../../tasks/steps.ts";
import { xrun } from "../xrun.ts";
import { Describer } from "./describer.ts";
import { RemoteEngine } from "./remote-engine.ts";

export function serveMember(address: string): void {
  // Ctrl-C reaches this process too, but it is for xrun to say what that stops.
  for (const signal of STOP_SIGNALS) process.on(signal, () => {});
  keepPipesBlocking();
  new Member(connect(address));
}

class Member {
  readonly #socket: Socket;
  readonly #peer: Peer<MemberMethods, EngineMethods>;
  readonly #codec = new Codec(unknownCode);
  readonly #describer = new Describer(this.#codec);
  /** Also those that have ended, whose timers may still use their context. */
  readonly #calls = new Map<number, RemoteEngine>();
  readonly #running = new Set<RemoteEngine>();
  readonly #jobs = new Map<number, { job: Job; startedBy?: RemoteEngine }>();
  #lastJobId = 0;
  #writer: MarkedWriter | undefined;
  #isLoaded = false;
  #isFinishing = false;
  /** How many messages it had heard when it last had nothing left to do. */
  #stalledAt: number | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.#peer = new Peer(socket, {
      codec: this.#codec,
      methods: this.#methods(),
      mark: () => this.#writer?.markPlace(),
      onTraffic: () => this.#holdIfWaiting(),
    });
    this.#peer.closed.then(() => process.exit(1));
    const onUncaught = (error: unknown) => {
      if (!comesOfStop(error)) this.#fail(error);
    };
    process.on("uncaughtException", onUncaught).on("unhandledRejection", onUncaught);
    process.on("beforeExit", () => {
      if (this.#isFinishing || !this.#isLoaded) return;
      this.#stalledAt = this.#peer.heard;
      this.#peer.notify("stall", this.#stalledAt);
    });
  }

  readonly #fail = (error: unknown): void => this.#peer.notify("fail", error);

  #methods(): MemberMethods {
    return {
      load: async (request) => {
        if (request.outputToken) {
          this.#writer = new MarkedWriter(request.outputToken);
          await routeAllOutput(this.#writerFor(NO_CALL));
        }
        try {
          return await this.#describer.load(request, this.#fail);
        } finally {
          this.#isLoaded = true;
        }
      },
      fill: (namespace) => this.#describer.fill(namespace),
      validate: (schema, value) => validate(schema as Schema, value),
      trace: (event) => this.#describer.tracer?.(event),
      call: (request) => this.#call(request),
      endJob: (jobId, result) => {
        const { job, startedBy } = this.#jobs.get(jobId)!;
        this.#jobs.delete(jobId);
        if (startedBy) startedBy.jobs--;
        return job.onEnd(result);
      },
      changeVariables: (callId, changes) => this.#calls.get(callId)!.changeVariables(changes),
      stop: (callId, reason) => this.#calls.get(callId)!.stop(reason),
      finish: () => void (this.#isFinishing = true),
      exit: () => process.exit(0),
    };
  }

  async #call(request: CallRequest): ReturnType<MemberMethods["call"]> {
    const write = this.#writer || request.hasOwnOutput ? this.#writerFor(request.callId) : undefined;
    const engine: RemoteEngine = new RemoteEngine(request, this.#peer, write, (job) => {
      engine.jobs++;
      this.#peer.notify("startJob", engine.id, this.#describeJob(job, engine), this.#describer.update());
    });
    this.#calls.set(engine.id, engine);
    this.#running.add(engine);
    xrun.failed ??= request.call.failed;
    const ending = await callFunction(request.fn as FunctionStep["fn"], request.call, engine);
    this.#running.delete(engine);
    const update = this.#describer.update();
    if (ending.kind !== "returned") return { ending, update };
    return { ending: { ...ending, queued: ending.queued.map((job) => this.#describeJob(job)) }, update };
  }

  #describeJob(job: Job, startedBy?: RemoteEngine): JobDescription {
    const jobId = ++this.#lastJobId;
    this.#jobs.set(jobId, { job, startedBy });
    return { jobId, work: job.work };
  }

  #writerFor(callId: number): Write {
    return (stream, bytes) => {
      if (this.#writer) this.#writer.write(callId, stream, bytes);
      else this.#peer.notify("write", callId, stream, Buffer.from(bytes).toString("base64"));
      return undefined;
    };
  }

  /** The socket holds this process only while it waits for xrun, so that `beforeExit` tells of work that cannot end. */
  #holdIfWaiting(): void {
    const live = [...this.#running].filter(({ signal }) => !signal.aborted);
    const hasJobs = [...this.#jobs.values()].some(({ startedBy }) => startedBy);
    const isWaiting = this.#isFinishing
      ? hasJobs
      : this.#isLoaded && (this.#stalledAt === this.#peer.heard || live.every(({ jobs }) => jobs > 0));
    if (isWaiting) this.#socket.ref();
    else this.#socket.unref();
  }
}

/** An issue may be an instance of a class, with its fields behind getters, so each is copied. */
async function validate(schema: Schema, given: unknown): Promise<SchemaResult> {
  const { value, issues } = await schema["~standard"].validate(given);
  if (!issues) return { value };
  return {
    issues: Array.from(issues, (issue) => ({
      message: issue.message,
      path: Array.from(issue.path ?? [], (part) => String(typeof part === "object" ? part.key : part)),
      keys: Reflect.get(issue, "keys"),
    })),
  };
}

/** xrun has asked for a function or a schema of an earlier process, which this one has not defined. */
function unknownCode(): object {
  const refuse = () => {
    throw new UserError("Its task file was loaded again, and no longer has this code.");
  };
  return Object.assign(refuse, { "~standard": { validate: refuse } });
}
