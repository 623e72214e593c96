// What xrun and a member's process say to each other, and how each puts what it knows into those words.
import type { Ending, FunctionCall, JobResult, JobWork, ProcessState } from "../../engine/functions/port.ts";
import type { Project } from "../../project/project.ts";
import type { Activity, Stream } from "../../tasks/events.ts";
import type { Registry } from "../../tasks/registry.ts";
import type { Entry, EnvValues, SchemaResult, Settings, Step, Task, TraceEvent } from "../../tasks/steps.ts";

export interface LoadRequest {
  layout: Omit<Project, "registry" | "finish">;
  settings: Settings;
  /** The tasks of package.json and deno.json, which the code can count and list. */
  declared: NamespaceDescription[];
  line?: { words: string[]; rest?: string[] };
  /** Set where xrun reads the process's output. */
  outputToken?: string;
}

interface NamespaceDescription {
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

type RemoteEnding =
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

/**
 * The engine's events as data, for the listeners that a member's task file has put on the library.
 * Passes on the events that those listeners hear of, as if the member's part were the whole run.
 */
export function tracerFor(send: (event: TraceEvent) => void): (event: TraceEvent) => void {
  const own = new WeakSet<Activity>();
  const describe = (activity: Activity | undefined): Activity | undefined => {
    if (!activity || !own.has(activity)) return undefined;
    const { parent, task, failure } = activity;
    const body = task && "steps" in task.body ? NO_STEPS : { kind: task?.body.kind ?? "" };
    return {
      ...activity,
      parent: describe(parent),
      task: task && { name: task.name, namespace: task.namespace, body, dep: task.dep && NO_STEPS },
      failure: failure && { ...failure, activity: undefined },
      display: {},
      process: undefined,
    };
  };
  return (event) => {
    if (event.type === "start") own.add(event.activity);
    if (event.type === "missing") send(event);
    else if (event.type === "step") send({ ...event, step: shapeOf(event.step), activity: describe(event.activity) });
    else if (event.type === "start" || event.type === "end") send({ ...event, activity: describe(event.activity)! });
  };
}

const NO_STEPS: Step = { kind: "series", steps: [] };

/** Without the projects and the callbacks that a step may hold. */
function shapeOf(step: Step): Step {
  switch (step.kind) {
    case "series":
    case "parallel":
      return { kind: step.kind, steps: step.steps.map(shapeOf), endsAtFailure: step.endsAtFailure };
    case "runner":
      return { kind: "runner", step: shapeOf(step.step) };
    case "call":
      return { kind: "call", name: step.name, args: step.args, optional: step.optional };
    case "task":
    case "deferred":
      return { kind: step.kind } as Step;
    default:
      return step;
  }
}

export function changesBetween(before: Readonly<EnvValues>, after: Readonly<EnvValues>): EnvValues {
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(changed.map((name) => [name, after[name]]));
}

/** A registry as data, on its way from one process to the other. `describe` leaves an entry out by giving nothing. */
export function describeNamespaces(
  registry: Registry,
  describe: (entry: Entry) => EntryDescription | undefined,
): NamespaceDescription[] {
  return registry.namespaces.map((name) => {
    const { priority, overrides, fill, entries } = registry.find(name)!;
    const described = [...entries.values()].flatMap((entry) => describe(entry) ?? []);
    return { name, priority, overrides, isFilledOnDemand: fill !== undefined, entries: described };
  });
}

/** Each namespace is made before any is ranked, since one may override another that comes later. */
export function addNamespaces(
  registry: Registry,
  namespaces: NamespaceDescription[],
  fill?: (namespace: string) => Promise<void>,
): void {
  for (const { name, priority, isFilledOnDemand, entries } of namespaces) {
    const namespace = registry.namespace(name, priority);
    if (isFilledOnDemand && fill) namespace.fill ??= () => fill(name);
    for (const entry of entries) namespace.entries.set(entry.name, entryFrom(entry));
  }
  for (const { name, priority, overrides } of namespaces) {
    const added = overrides.filter((other) => !registry.find(name)!.overrides.includes(other));
    if (added.length > 0) registry.load(name, {}, priority, added);
  }
}

function entryFrom({ task, error, ...fields }: EntryDescription): Entry {
  return {
    ...fields,
    task() {
      if (!task) throw error;
      return task;
    },
  };
}
