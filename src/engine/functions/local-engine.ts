// The engine as one call of a function sees it. It keeps track of all that the function starts.
import { OK, type Outcome, type Outlet, type Stream } from "../../tasks/events.ts";
import { MAX_CAPTURE_BYTES } from "../../tasks/limits.ts";
import { unlessAborted } from "../abort.ts";
import { notify, withOutput, withTap } from "../activity.ts";
import { contain, errorOf, report, worst } from "../guard.ts";
import { outline } from "../outline.ts";
import type { Scope } from "../scope.ts";
import { OwnProcesses } from "./own-processes.ts";
import type { EnginePort, Job, JobResult, JobWork, ProcessState, Variables, Write } from "./port.ts";

type Output = Record<Stream, Capture>;

export class LocalEngine implements EnginePort {
  readonly signal: AbortSignal;
  readonly variables: Variables;
  readonly write: Write | undefined;
  readonly processes: OwnProcesses;
  /** The function has taken its signal, or waits for something that a stop will end. */
  isListening = false;
  readonly #scope: Scope;
  readonly #giveSlot: (() => void) | undefined;
  readonly #jobs = new Set<Promise<Outcome>>();
  #taskHasEnded = false;

  constructor(scope: Scope, outlet: Outlet | undefined, giveSlot: (() => void) | undefined) {
    this.#scope = scope;
    this.#giveSlot = giveSlot;
    this.signal = scope.signal;
    this.write = outlet?.write;
    this.processes = new OwnProcesses(scope);
    this.variables = scope.env.withContext(this.processes.variables);
  }

  debug(message: string): void {
    notify(this.#scope, "verbose", message);
  }

  hearsOfStop(): void {
    this.isListening = true;
  }

  noteProcess(pid: number, state: ProcessState): void {
    this.processes.note(pid, state);
  }

  start(job: Job): void {
    // Tasks take slots of their own, and would wait for ever for this one.
    if (job.work.kind !== "exec") this.#giveSlot?.();
    const running = runJob(this.write ? job : this.#afterQueuedOutput(job), this.#scope);
    if (this.#taskHasEnded) return void running.then(throwIfFailed);
    this.#jobs.add(running);
    running.then(({ status }) => {
      if (status === "ok") this.#jobs.delete(running);
      // The job's promise has been rejected, which the function may catch to clean up.
      if (status === "stopped" && job.work.kind !== "watch") this.isListening = true;
    });
  }

  /** The function writes to the streams by itself, and must not overtake what xrun has queued of the job's output. */
  #afterQueuedOutput({ work, onEnd }: Job): Job {
    const { screen } = this.#scope.run.options;
    return {
      work,
      onEnd: async (result) => {
        const queued = screen.handOver();
        if (queued) await unlessAborted(this.signal, queued);
        return onEnd(result);
      },
    };
  }

  /** What the function started and did not wait for still belongs to its task. */
  async finishJobs(): Promise<Outcome> {
    let outcome = OK;
    for (const job of this.#jobs) outcome = worst([outcome, await job]);
    this.#taskHasEnded = true;
    return outcome;
  }
}

/** No task is left to fail, so this fails the run as any uncaught error does. */
function throwIfFailed(outcome: Outcome): void {
  if (outcome.status === "failed") throw errorOf(outcome.failures);
}

/**
 * Runs what a function has asked for, and tells the function how that went.
 * Fails only where the function does not take care of the failure.
 */
export async function runJob(job: Job, scope: Scope): Promise<Outcome> {
  const output = { stdout: new Capture(), stderr: new Capture() };
  const outcome = await contain(scope, (inner) => runWork(job.work, inner, output));
  const isTakenCareOf = await job.onEnd(resultOf(outcome, output));
  return outcome.status === "failed" && isTakenCareOf ? OK : report(scope.guard, outcome);
}

async function runWork(work: JobWork, scope: Scope, output: Output): Promise<Outcome> {
  switch (work.kind) {
    case "run":
      await outline(work.step, scope);
      return scope.run.execute(work.step, scope);
    case "watch":
      return scope.run.execute({ kind: "runner", step: work.step, watch: { globs: work.globs } }, scope);
    case "exec": {
      const tapped = work.capture ? withTap(scope, (_, stream, bytes) => output[stream].add(bytes)) : scope;
      // The command runs in the function's slot.
      return scope.run.execute(work.step, { ...withOutput(tapped, { isPlain: work.capture }), slots: undefined });
    }
    case "invalid":
      throw work.error;
  }
}

function resultOf(outcome: Outcome, { stdout, stderr }: Output): JobResult {
  const output = { stdout: stdout.text(), stderr: stderr.text() };
  if (outcome.status !== "failed") return { status: outcome.status, code: 0, output };
  return { status: "failed", error: errorOf(outcome.failures), code: outcome.failures[0].code, output };
}

class Capture {
  #chunks: Uint8Array[] = [];
  #size = 0;

  add(bytes: Uint8Array): void {
    this.#size += bytes.length;
    if (this.#size > MAX_CAPTURE_BYTES) this.#chunks = [];
    else this.#chunks.push(Buffer.from(bytes));
  }

  /** Without its final newline, as `$(...)` and execa give it. */
  text(): string | undefined {
    if (this.#size > MAX_CAPTURE_BYTES) return undefined;
    return Buffer.concat(this.#chunks).toString().replace(/\r?\n$/, "");
  }
}
