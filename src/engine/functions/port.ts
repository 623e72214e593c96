// All that passes between a function task and the engine. Apart from callbacks it is data, so that the function can be
// in another process than the engine.
import type { Pressure, Screen, Stream } from "../../tasks/events.ts";
import type { ParsedOptions } from "../../tasks/options.ts";
import type { FunctionStep, Step } from "../../tasks/steps.ts";

/** What a function is told about one call of it. */
export interface FunctionCall {
  argv: string[];
  input: ParsedOptions;
  rootOptions: Record<string, unknown>;
  cwd: string;
  /** In `finally` and `onError`, the task's failure. */
  err?: Error;
  /** The run's first failure. */
  failed: Error | null;
  /** The namespace in which the names that it uses are tried first. */
  from?: string;
  /** It stands in `needs`, so what it returns are needs too. */
  computesNeeds: boolean;
  /** A command that it starts could have the terminal to itself. */
  hasTerminal: boolean;
}

export interface Variables {
  get(name: string): string | undefined;
  set(name: string, value: string | undefined): void;
  all(): Record<string, string>;
}

export type Write = (stream: Stream, bytes: Uint8Array) => Pressure;

/** What a function can ask of the engine. */
export interface EnginePort {
  readonly signal: AbortSignal;
  readonly variables: Variables;
  /** Absent where no one reads the output, so that it can go straight to the process's own streams. */
  readonly write?: Write;
  debug(message: string): void;
  start(job: Job): void;
  /** Says that the function will hear of a stop, and so deserves the grace period. */
  hearsOfStop(): void;
  /** Says what has become of a process that the function started by itself. */
  noteProcess(pid: number, state: ProcessState): void;
}

/** A `worker` serves a library for as long as this process lives, as esbuild's does, and so belongs to no one task. */
export type ProcessState = "started" | "returned" | "worker" | "ended";

export type JobWork =
  | { kind: "run"; step: Step }
  | { kind: "watch"; step: Step; globs: string[] }
  | { kind: "exec"; step: Step; capture: boolean }
  /** The function asked for something that is no step. */
  | { kind: "invalid"; error: unknown };

export interface Job {
  work: JobWork;
  /** Gives the function the result. Says whether it takes care of a failure, which is otherwise the task's. */
  onEnd(result: JobResult): Promise<boolean>;
}

export interface JobResult {
  status: "ok" | "stopped" | "failed";
  error?: Error;
  code: number;
  /** A stream is absent where it was too long to keep. */
  output: Partial<Record<Stream, string>>;
}

/** How a function ended. */
export type Ending =
  | { kind: "returned"; queued: Job[]; next?: JobWork }
  | { kind: "threw"; error: unknown }
  | { kind: "failed"; message: string; code: number }
  /** The member's process that held it has ended with code 0. */
  | { kind: "exited"; wasAlone: boolean };

/** A function that another process holds. */
interface RemoteFunction {
  /** `screen` takes the output where `engine.write` is absent. */
  call(call: FunctionCall, engine: EnginePort, screen: Screen): Promise<Ending>;
  /** Says that the run's plan has no further use for that process. */
  release(): void;
}

/** By the function that stands for each in the steps of this process. */
export const remoteFunctions: WeakMap<FunctionStep["fn"], RemoteFunction> = new WeakMap();
