import type { Supervisor } from "../process/supervisor.ts";
import type {
  Activity,
  Beside,
  Display,
  Failure,
  Outcome,
  Pressure,
  Reporter,
  RunEvent,
  Screen,
} from "../tasks/events.ts";
import type { ParsedOptions } from "../tasks/options.ts";
import type { Registry } from "../tasks/registry.ts";
import type { Command, Hooks, Place, Runner, Step, StopOnError } from "../tasks/steps.ts";
import type { Environment } from "./environment.ts";
import type { Outline } from "./outline-tree.ts";
import type { Slots } from "./slots.ts";

/** All that a step inherits from the steps around it. Each makes a changed copy for what it runs. */
export interface Scope {
  run: RunState;
  runner: RunnerState;
  guard: Guard;
  signal: AbortSignal;
  env: Environment;
  cwd: string;
  /** No step has set a folder, so `process.chdir()` in the user's code moves it. */
  followsProcess?: boolean;
  beside?: Beside;
  activity?: Activity;
  display: Display;
  channel: Channel;
  frame?: Frame;
  input: TaskInput;
  rootOptions?: Record<string, unknown>;
  /** Absent where there is no limit, or a step around this one already holds a slot. */
  slots?: Slots;
  /** Readers of all output below here. */
  taps?: Tap[];
  /** Output is read as data, so commands are not told to keep their colours. */
  plainOutput?: boolean;
  /** The namespace hooks that are already wrapped around this step. */
  inside?: Hooks[];
  /** In `finally` and `onError`. */
  cleansUp?: boolean;
  /** What that follows, where it is a failure. */
  failure?: Failure;
  /** In `needs`: takes each service that the task comes to hold. */
  hold?: (lease: Lease) => void;
  /** In a step that others follow: takes each service that is called by name, so that those need not wait for its end. */
  lend?: (lease: Lease) => void;
  /** In a service. */
  onReady?: () => void;
  /** In a service: whether a task counts on it, so that even a clean exit is a failure. */
  isNeeded?: () => boolean;
}

/** Runs a task's or a group's remaining work. A policy is a function that wraps one. */
export type Work = (scope: Scope) => Promise<Outcome>;
export type Tap = (activity: Activity, stream: "stdout" | "stderr", bytes: Uint8Array) => void;

/** The steps that do what the command would, where it only calls runners that xrun understands. */
export type Inliner = (command: Command, site: Site) => Promise<Step | undefined> | undefined;

export interface Site extends Pick<Place, "cwd" | "env"> {
  registry: Registry;
  /** Whether a step would run any of the user's functions in this process. */
  callsFunctions(step: Step): Promise<boolean>;
}

export interface RunOptions {
  screen: Screen & {
    /** Resolves when it has written all that it was given, so that something else can write after that. */
    handOver(): Pressure;
    readonly isClosed: boolean;
  };
  reporter: Reporter;
  observers?: ((event: RunEvent) => void)[];
  /** An observer that hears of each step too. */
  tracer?: (event: RunEvent) => void;
  cwd: string;
  followsProcess?: boolean;
  env?: Environment;
  inline?: Inliner;
  /** Even `exit 0` gets a process, for the sake of its handle. */
  alwaysSpawn?: boolean;
  /** Runs tasks that are fresh too. */
  force?: boolean;
  /** Every process that this one starts belongs to the run. */
  ownsProcess?: boolean;
}

export interface RunState {
  readonly options: RunOptions;
  readonly supervisor: Supervisor;
  /** Aborts at the first request to stop. */
  readonly signal: AbortSignal;
  /** Aborts at the next request after that. */
  readonly secondStop: AbortSignal;
  /** The commands that are running. */
  readonly live: Set<Promise<unknown>>;
  /** Work to do when the run ends. */
  readonly closers: (() => void)[];
  /** Fails a function that is being waited for, for each of them. */
  readonly waiting: Set<(error: unknown) => void>;
  /** The nested runners that were checked before the run, and have not started yet. */
  readonly outlines: Map<Runner, Outline>;
  activities: number;
  spawned: number;
  /** How many commands were ended through their handles, which leaves their work half done. */
  killed: number;
  ranFunctions: boolean;
  /** A command has died of writing to xrun's own output. */
  brokePipe: boolean;
  /** A `stop()` step ran or a function was given up, so what functions left going must not be waited for. */
  cutShort: boolean;
  execute(step: Step, scope: Scope): Promise<Outcome>;
}

export interface RunnerState {
  registry: Registry;
  /** Where shared work runs, so that it takes nothing from whichever task asked first. */
  base: Scope;
  killSignal: string;
  killTimeout: number;
  stdin: "inherit" | "pipe";
  silent: boolean;
  shared: Map<string, Shared>;
  services: Map<string, Service>;
  /** For each service, the `needs` of the tasks that are known to want it and have not ended yet. */
  dependents: Map<string, Set<Step>>;
  hasServices: boolean;
  /** Services outlive this runner, for the next round of a watch. */
  keepsServices: boolean;
  stop(): void;
}

/** Collects the failures of one part of the run, and decides what they stop. */
export interface Guard {
  readonly mode: StopOnError;
  readonly failures: Set<Failure>;
  readonly controller: AbortController;
  readonly outer?: Guard;
}

/** A reporter, and the activity by which the reporter around it knows all that it reports. */
export interface Channel {
  reporter: Reporter;
  outer?: Channel;
  owner?: Activity;
}

/** A task in the chain of calls, which may reach back into the xrun that started this one. */
export interface Frame {
  /** The project and the task's full name. */
  id: string;
  name: string;
  args: string;
  depth: number;
  caller?: Frame;
  /** How many processes the run had started when it was entered. */
  spawned?: number;
  shared?: Shared;
}

export interface TaskInput extends ParsedOptions {
  args: string[];
}

/** One run of a task that others can wait for. */
export interface Shared {
  name: string;
  waitsFor: Set<Shared>;
  outcome: Promise<Outcome>;
  ended?: boolean;
  failed?: boolean;
  /** When a service's body last began, in milliseconds since 1970. It has not seen a file that is newer. */
  startedAt?: number;
  /** Started as a need, and no call by name has taken it for its own yet. */
  unclaimed?: boolean;
}

export interface Service extends Shared {
  /** Resolves to OK once it is ready, or else with its end. */
  ready: Promise<Outcome>;
  isReady: boolean;
  isNeeded: boolean;
  controller: AbortController;
  holders: number;
}

export interface Lease {
  service: Service;
  /** Its holder waits for its end, as for one that was named on the command line. */
  staysUp?: boolean;
  release(needs?: Step): Promise<void>;
}
