// What xrun and a member's process say to each other.
import type { Ending, FunctionCall, JobResult, JobWork, ProcessState } from "../../engine/functions/port.ts";
import type { Project } from "../../project/project.ts";
import type { Stream } from "../../tasks/events.ts";
import type { Entry, EnvValues, SchemaResult, Settings, Task, TraceEvent } from "../../tasks/steps.ts";

export interface LoadRequest {
  layout: Omit<Project, "registry" | "finish">;
  settings: Settings;
  /** The tasks of package.json and deno.json, which the code can count and list. */
  declared: NamespaceDescription[];
  line?: { words: string[]; rest?: string[] };
  /** Set where xrun reads the process's output. */
  outputToken?: string;
}

export interface NamespaceDescription {
  name: string;
  priority: number;
  overrides: string[];
  isFilledOnDemand: boolean;
  entries: EntryDescription[];
}

export interface EntryDescription extends Omit<Entry, "task"> {
  task?: Task;
  /** What is wrong with its definition. */
  error?: unknown;
}

/** What xrun has not been told yet, and the state of the process. */
export interface Update {
  namespaces: NamespaceDescription[];
  /** Every module of the user's that is loaded, also those that functions imported. */
  sources: string[];
  folder: string;
  /** The code listens for the library's events. */
  hasListeners: boolean;
}

export interface Loaded extends Update {
  settings: Settings;
  envReads: [string, string | undefined][];
  /** What the code set while it loaded. */
  variables: EnvValues;
}

export interface CallRequest {
  callId: number;
  fn: unknown;
  call: FunctionCall;
  variables: Record<string, string>;
  hasOwnOutput: boolean;
}

export interface JobDescription {
  jobId: number;
  work: JobWork;
}

export type RemoteEnding =
  | Exclude<Ending, { kind: "returned" }>
  | { kind: "returned"; queued: JobDescription[]; next?: JobWork };

/** What the member's process does for xrun. */
export interface MemberMethods {
  load(request: LoadRequest): Promise<Loaded>;
  fill(namespace: string): Promise<Update>;
  validate(schema: unknown, value: unknown): Promise<SchemaResult>;
  trace(event: TraceEvent): void;
  call(request: CallRequest): Promise<{ ending: RemoteEnding; update: Update }>;
  endJob(jobId: number, result: JobResult): Promise<boolean>;
  changeVariables(callId: number, changes: EnvValues): void;
  stop(callId: number, reason: unknown): void;
  /** Exits once what its functions left going has ended. */
  finish(): void;
  exit(): void;
}

/** What xrun does for the member's process. */
export interface EngineMethods {
  startJob(callId: number, job: JobDescription, update: Update): void;
  setVariable(callId: number, name: string, value: string | undefined): void;
  /** Only where the process has xrun's own streams. */
  write(callId: number, stream: Stream, base64: string): void;
  debug(callId: number, message: string): void;
  hearsOfStop(callId: number): void;
  noteProcess(callId: number, pid: number, state: ProcessState): void;
  /** Having heard this many messages, it has nothing left that could end its functions. */
  stall(heard: number): void;
  fail(error: unknown): void;
}
