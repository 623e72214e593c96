import type { CacheModes } from "../cache/types.ts";
import type { StopOptions, Supervisor } from "../process/supervisor.ts";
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
  Stream,
} from "../tasks/events.ts";
import type { ParsedOptions } from "../tasks/options.ts";
import type {
  Command,
  FunctionStep,
  Hooks,
  Place,
  ProjectTasks,
  Step,
  StopOnError,
  Task,
  TraceEvent,
} from "../tasks/steps.ts";
import type { Environment } from "./environment.ts";
import type { Frame } from "./frames.ts";
import type { ServiceContext, Services } from "./services/services.ts";
import type { Slots } from "./slots.ts";
import type { Stalls } from "./stalls.ts";
import type { TaskRun, TaskRuns } from "./task-runs.ts";

/** All that a step inherits from the steps around it. Each makes a changed copy for what it runs. */
export interface Scope {
  run: RunState;
  runner: RunnerState;
  project: ProjectTasks;
  cwd: string;
  /** No step has set a folder, so `process.chdir()` in the user's code moves it. */
  followsProcess: boolean;
  env: Environment;
  /** Owned by `guard.ts`, as is `cleanup`. */
  guard: Guard;
  /** Set in `finally` and `onError`, with the failure that they follow. */
  cleanup: { failure?: Failure } | undefined;
  signal: AbortSignal;
  /** Owned by `task.ts`. */
  call: CallContext;
  /** Owned by `activity.ts`. */
  output: OutputContext;
  /** Owned by `services/`. */
  services: ServiceContext;
  /** Undefined where a step around this one holds a slot already, or needs none. */
  slots: Slots | undefined;
}

/** The call of the task that a step belongs to. */
export interface CallContext {
  frame?: Frame;
  /** The run that other tasks may be waiting for. */
  taskRun?: TaskRun;
  input: TaskInput;
  /** The options of the task that the command line named. */
  rootOptions?: Record<string, unknown>;
  /** The hooks of namespaces and projects that are wrapped around this step already. */
  activeHooks: Hooks[];
  trail?: Trail;
}

/** What one run of a task really ran. Owned by `trail.ts`. */
export interface Trail {
  /** Both are missing until the task is reached, and the trail of a whole run has no task. */
  task?: Task;
  scope?: Scope;
  /** Its needs are done, and `scope` has its own folder and variables. */
  hasBegun: boolean;
  /** What it called or joined before it began, and after. */
  needs: Trail[];
  callees: Trail[];
  steps: TrailStep[];
  /** Set where a task around it wants to hear from every xrun that is started below. */
  reportPrefix?: string;
  isCutShort?: boolean;
  /** For each pipe that a process in the background kept open past the end of its command, the end of that. */
  openPipes?: Promise<void>[];
}

export interface TrailStep {
  step: Command | FunctionStep;
  scope: Scope;
  isProcess: boolean;
  /** It stands in `needs` or `dep`, and so runs whether or not its task is skipped. */
  isPreparation: boolean;
  /** The file in which each xrun inside it reports. */
  report?: string;
}

export interface TaskInput extends ParsedOptions {
  args: string[];
}

/** Where a step stands in what reporters show, and who reads what it prints. */
export interface OutputContext {
  channel: Channel;
  activity?: Activity;
  display: Display;
  beside?: Beside;
  /** Readers of all output below here. */
  taps?: Tap[];
  /** Output is read as data, so commands are not told to keep their colours. */
  isPlain?: boolean;
}

export type Tap = (activity: Activity, stream: Stream, bytes: Uint8Array) => void;

/** A reporter, and the activity by which the reporter around it knows all that it reports. */
export interface Channel {
  reporter: Reporter;
  outer?: Channel;
  owner?: Activity;
}

/** Collects the failures of one part of the run, and decides what they stop. */
export interface Guard {
  readonly mode: StopOnError;
  readonly failures: Set<Failure>;
  readonly controller: AbortController;
  readonly outer?: Guard;
  /** The nearest guard around it whose failures hold back new steps without aborting them. */
  readonly outerSoft?: Guard;
  /** Its failures are the outer guard's too, from the moment that they happen. */
  readonly passesOn?: boolean;
}

/** Runs a task's or a group's remaining work. A policy is a function that wraps one. */
export type Work = (scope: Scope) => Promise<Outcome>;

/** One project's part in one run of a runner. */
export interface RunnerState {
  graph: Graph;
  /** Where the project's needs run, so that they take nothing from whichever task asked first. */
  base: Scope;
  killSignal: string;
  killTimeout: number;
  /** Whether the user has set that. */
  hasKillTimeout?: boolean;
  /** Whether this runner is itself part of a service. */
  isInService?: boolean;
  stdin: "inherit" | "pipe";
  silent: boolean;
  stop(): void;
}

/** What all the projects of one runner share. */
export interface Graph {
  /** The whole run, or one round of a watch, with what must be done at its end. Nested runners share it. */
  round: { enders: (() => Promise<void>)[] };
  taskRuns: TaskRuns;
  services: Services;
  /** The base of the runner that made the graph. */
  top: Scope;
  members: Map<ProjectTasks, MemberState>;
  /** For the tasks of other members than the top runner's. */
  memberSlots: Slots | undefined;
  /** By a task's identity, the length of the longest chain of tasks that wait for it. */
  priorities?: Map<string, number>;
  stalls?: Stalls;
}

export interface MemberState {
  base: Scope;
  /** Its `before` hook, once that has begun. */
  opening?: Promise<Outcome>;
  /** A runner of its own will run its `after` and `onError` hooks. */
  closesItself?: boolean;
}

/** The steps that do what the command would, where it only calls runners that xrun understands. */
export type Inliner = (command: Command, site: Site) => Promise<Step | undefined> | undefined;

export interface Site extends Pick<Place, "cwd" | "env"> {
  project: ProjectTasks;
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
  tracer?: (event: TraceEvent) => void;
  cwd: string;
  followsProcess?: boolean;
  env: Environment;
  inline?: Inliner;
  /** Even `exit 0` gets a process, for the sake of its handle. */
  alwaysSpawn?: boolean;
  /** Runs tasks that are fresh too. */
  force?: boolean;
  /** A folder that is relative starts from the workspace's root. */
  cache?: { modes?: CacheModes; folder?: string };
  /** Every process that this one starts belongs to the run. */
  ownsProcess?: boolean;
  /** The processes that hold members' code, which end with the run: by themselves after a success, or else by force. */
  memberProcesses?: { finish(): Promise<void>; stop(options: StopOptions): Promise<void> };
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
  activities: number;
  spawned: number;
  /** The commands, functions and file steps that have begun, and that have ended. Any of them may write files. */
  readonly writers: { begun: number; ended: number };
  /** How many commands were ended through their handles, which leaves their work half done. */
  killed: number;
  ranFunctions: boolean;
  /** Whether an error that nothing caught only comes of the stop of a function. Set with `ranFunctions`. */
  comesOfStop?: (error: unknown) => boolean;
  /** A command has died of writing to xrun's own output. */
  brokePipe: boolean;
  /** A `stop()` step ran or a function was given up, so what functions left going must not be waited for. */
  cutShort: boolean;
  execute(step: Step, scope: Scope): Promise<Outcome>;
}
