// Runs what a function has asked for, and tells the function how that went.
import { OK, type Outcome, type Stream } from "../../tasks/events.ts";
import { MAX_CAPTURE_BYTES } from "../../tasks/limits.ts";
import { withOutput, withTap } from "../activity.ts";
import { contain, errorOf, report } from "../guard.ts";
import { outline } from "../outline.ts";
import type { Scope } from "../scope.ts";
import type { Job, JobResult, JobWork } from "./port.ts";

type Output = Record<Stream, Capture>;

/** Fails only where the function does not take care of the failure. */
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
