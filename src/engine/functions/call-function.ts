// Calls a function task behind its boundary, in whichever process holds the function.
import type { ChildProcess } from "node:child_process";
import { warmUp } from "../../host/mod.ts";
import { exitCodeOf } from "../../process/signals.ts";
import type { Stream } from "../../tasks/events.ts";
import { isGroup, isRunnable, toNeeds, toStep } from "../../tasks/normalize.ts";
import type { FunctionStep, Step } from "../../tasks/steps.ts";
import { type Boundary, inside, outside } from "./boundary/current.ts";
import { beginExitCode, claimExitCode, endExitCode, type ExitCode } from "./boundary/exit-code.ts";
import { routeOutput } from "./boundary/output.ts";
import { watchProcesses } from "./boundary/processes.ts";
import { routeVariables } from "./boundary/variables.ts";
import { createContext } from "./context.ts";
import { Jobs, workOrMistake } from "./jobs.ts";
import type { Ending, EnginePort, FunctionCall } from "./port.ts";

type Fn = FunctionStep["fn"];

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

/** A lone parameter is a callback, unless the function is async or it is destructured or named as a context. */
function takesCallback(fn: Fn): boolean {
  if (fn.length !== 1) return fn.length > 1;
  if (fn.constructor.name === "AsyncFunction") return false;
  const source = String(fn).replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "").trim();
  const parameter = /^([\w$]+)\s*=>/.exec(source)?.[1] ?? source.slice(source.indexOf("(") + 1).trim();
  return !/^(\{|_?(ctx|context))/.test(parameter);
}

/**
 * Calls a user's function in the way that its parameters ask for, and waits for what it returns.
 * `track` is given a child process that the function returned.
 */
function callAndWait(fn: Fn, context: object, track: (child: ChildProcess) => void): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (!takesCallback(fn)) return resolve(settle(fn.call(context, context), track));
    const done = (error?: unknown, more?: unknown) => error ? reject(error) : resolve(more);
    const result = fn.length > 1 ? fn.call(context, context, done) : fn.call(context, done);
    if (result instanceof Promise) result.catch(reject);
  });
}

async function settle(result: unknown, track: (child: ChildProcess) => void): Promise<unknown> {
  // A promise from a process library often carries its child, or is one.
  const child = [result, Object(result).child].find(isChild);
  if (child) track(child);
  if (typeof Object(result).then === "function") {
    const value = await result;
    return child ? value : settle(value, track);
  }
  if (child) return await exitOf(child);
  if (typeof Object(result).pipe === "function" || typeof Object(result).end === "function") {
    if (typeof Object(result).on === "function") return await endOf(result as NodeJS.ReadableStream);
  }
  return result;
}

function isChild(value: unknown): value is ChildProcess {
  const { kill, once, spawnargs } = Object(value);
  return typeof kill === "function" && typeof once === "function" && Array.isArray(spawnargs);
}

/** The pipes of a returned child that no one reads, which would fill and stall it. */
function unreadPipes(child: ChildProcess): Stream[] {
  return (["stdout", "stderr"] as const).filter((name) => child[name]?.readableFlowing === null);
}

function exitOf(child: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    const end = () => {
      const { exitCode, signalCode } = child;
      if (exitCode === 0) return resolve();
      const how = signalCode ? `was killed by ${signalCode}` : `exited with code ${exitCode}`;
      reject(new ChildFailure(`Its process ${how}.`, signalCode ? exitCodeOf(signalCode) : exitCode ?? 1));
    };
    child.once("error", reject).once("close", end);
    if (child.exitCode !== null || child.signalCode !== null) end();
  });
}

class ChildFailure extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

async function endOf(stream: NodeJS.ReadableStream): Promise<void> {
  // `source.pipe(process.stdout)` returns a stream that never ends.
  if ([process.stdout, process.stderr].includes(stream as never)) return;
  const ended = new Promise<void>((resolve, reject) => {
    const readable = stream.readable === true;
    if (Object(stream).destroyed || Object(stream).writableFinished && !readable) return resolve();
    stream.once("error", reject).once("close", resolve).once(readable ? "end" : "finish", resolve);
  });
  // As in gulp, the last stream of a pipeline is read here, or it would never end.
  if (stream.readable) stream.resume?.();
  await ended;
}
