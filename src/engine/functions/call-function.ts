// Calls a function task behind its boundary, in whichever process holds the function.
import type { ChildProcess } from "node:child_process";
import { warmUp } from "../../host/mod.ts";
import { isGroup, isRunnable, toNeeds, toStep } from "../../tasks/normalize.ts";
import type { FunctionStep, Step } from "../../tasks/steps.ts";
import { type Boundary, inside, outside } from "./boundary/current.ts";
import { beginExitCode, claimExitCode, endExitCode, type ExitCode } from "./boundary/exit-code.ts";
import { routeOutput } from "./boundary/output.ts";
import { watchProcesses } from "./boundary/processes.ts";
import { routeVariables } from "./boundary/variables.ts";
import { callAndWait, ChildFailure, takesCallback, unreadPipes } from "./calling.ts";
import { createContext } from "./context.ts";
import { Jobs, workOrMistake } from "./jobs.ts";
import type { Ending, EnginePort, FunctionCall } from "./port.ts";

/** Never rejects. */
export async function callFunction(fn: FunctionStep["fn"], call: FunctionCall, engine: EnginePort): Promise<Ending> {
  routeVariables();
  await Promise.all([watchProcesses(), engine.write && routeOutput()]);
  if (engine.signal.aborted) return { kind: "returned", queued: [] };
  warmUp();

  const boundary: Boundary = { engine };
  const jobs = new Jobs(engine);
  const context = createContext(call, boundary, jobs, takesCallback(fn));
  boundary.context = context;
  beginExitCode(boundary);
  const called = inside(boundary, () => callAndWait(fn, context, (child) => adoptReturnedChild(child, boundary)));
  claimExitCode(boundary);
  const [result] = await Promise.allSettled([called]);
  const exitCode = endExitCode(boundary);
  const queued = jobs.takeQueued();
  boundary.context = undefined;

  if (result.status === "rejected") return endingOfError(result.reason);
  if (exitCode.code) return endingOfExitCode(exitCode);
  const { value } = result;
  if (!isRunnable(value)) return { kind: "returned", queued };
  return { kind: "returned", queued, next: workOrMistake(() => ({ kind: "run", step: returnedStep(value, call) })) };
}

/** What no one else reads of its output is the task's, and is read no faster than it is taken. */
function adoptReturnedChild(child: ChildProcess, boundary: Boundary): void {
  const { pid } = child;
  const isRunning = pid !== undefined && child.exitCode === null && child.signalCode === null;
  if (isRunning) outside(() => boundary.engine.noteProcess(pid, "returned"));
  for (const name of unreadPipes(child)) {
    const pipe = child[name]!;
    pipe.on("data", (chunk) => {
      const hasRoom = inside(boundary, () => process[name].write(chunk, () => pipe.resume()));
      if (!hasRoom) pipe.pause();
    });
  }
}

function endingOfError(error: unknown): Ending {
  if (error instanceof ChildFailure) return { kind: "failed", message: error.message, code: error.exitCode };
  return { kind: "threw", error };
}

function endingOfExitCode({ code, isUncertain }: ExitCode): Ending {
  const subject = isUncertain ? "or a function beside it set" : "set";
  // The system keeps eight bits of an exit code, and those must not say that all went well.
  return { kind: "failed", message: `${subject} process.exitCode to ${code}`, code: (code! & 0xff) || 1 };
}

function returnedStep(value: unknown, { from, computesNeeds }: FunctionCall): Step {
  const step = computesNeeds ? toNeeds(value, from) : toStep(value, from);
  const what = typeof value === "string" ? `the text ${JSON.stringify(value)}` : "that name";
  return withHint(step, `The function returned ${what}, and what a function returns is run next.`);
}

/** An arrow function returns the result of its last call, which may be a text by accident. */
function withHint(step: Step, hint: string): Step {
  if (isGroup(step)) return { ...step, steps: step.steps.map((member) => withHint(member, hint)) };
  return step.kind === "call" ? { ...step, hint } : step;
}
