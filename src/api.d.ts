// The library's public types. This file stands alone, since `xrun --init` hands it to editors as it is.

export type Duration = number | string;
/** `null` and `undefined` remove a variable. */
export type Variables = Record<string, string | number | boolean | null | undefined>;
export type Callback = (error?: unknown, more?: Runnable) => void;
export type StopOnError = boolean | "full" | "soft" | "no" | "";

/** What `exec()`, `env()`, `del()` and their like return. */
export interface StepSpec {
  readonly __step?: never;
}

/** A task's name, `~$shell text`, a step, a function, or an array of these, which runs side by side. */
export type Runnable<Options = Record<string, unknown>> =
  | string
  | symbol
  | StepSpec
  | TaskFunction<Options>
  | Task
  | readonly (Runnable<Options> | false | null | undefined)[];

/** As `Runnable`, but a string is shell text and an array runs in series. */
export type Body<Options = Record<string, unknown>> = Runnable<Options>;

export type TaskFunction<Options = Record<string, unknown>> = (
  this: Context<Options>,
  context: Context<Options>,
  done: Callback,
) => unknown;

export interface OptionSpec {
  /** By default the type of `default`, or else "string". */
  type?: "string" | "number" | "boolean" | "count";
  alias?: string | readonly string[];
  default?: unknown;
  required?: boolean;
  /** Repeats collect into a list. */
  multiple?: boolean;
  desc?: string;
}

type OptionItem<Spec> = Spec extends { type: "number" | "count" } | { type?: undefined; default: number } ? number
  : Spec extends { type: "boolean" } | { type?: undefined; default: boolean } ? boolean
  : string;

export type OptionValues<Specs> = {
  -readonly [Name in keyof Specs]:
    | (Specs[Name] extends { multiple: true } ? OptionItem<Specs[Name]>[] : OptionItem<Specs[Name]>)
    | (Specs[Name] extends { default: unknown } | { required: true } ? never : undefined);
};

/** Any Standard Schema, such as one of Zod, ArkType or Valibot. */
export interface StandardSchema<Output = unknown> {
  readonly "~standard": {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export interface Hooks<Options = Record<string, unknown>> {
  before?: Body<Options>;
  /** Runs after success. */
  after?: Body<Options>;
  /** Runs after a failure, which still counts. */
  onError?: Body<Options>;
}

export interface TaskFields<Options = Record<string, unknown>> extends Hooks<Options> {
  desc?: string;
  /** Runs first, every time. */
  dep?: Body<Options>;
  /** Run first, side by side, once a run. `^build` and `ui#build` name other members' tasks. A function computes them. */
  needs?: Runnable<Options>;
  /** Runs last, after a failure or an interrupt too. */
  finally?: Body<Options>;
  alias?: string | readonly string[];
  private?: boolean;
  /** From the project's folder. */
  cwd?: string;
  env?: Variables;
  envGroups?: string | readonly string[];
  envFile?: string | readonly string[];
  ignoreError?: boolean;
  continueOnError?: boolean;
  /** How many more tries a failure gets. */
  retry?: number | { tries: number; delay?: Duration };
  timeout?: Duration;
  /** Refuses options that are not declared. */
  strict?: boolean;
  inputs?: string | readonly string[];
  outputs?: string | readonly string[];
  inputEnv?: string | readonly string[];
  /** Saves the outputs and the log, and restores them in place of running. `portable` shares them between systems. */
  cache?: boolean | { portable?: boolean };
  /** Makes the task a service. With `reuse`, a server that answers already is used, and none is started. */
  ready?: { port?: number; host?: string; url?: string; log?: string | RegExp; timeout?: Duration; reuse?: boolean };
  flags?: ExecOptions["flags"];
  label?: string;
  color?: string;
  forever?: boolean;
  keepOutput?: boolean;
  outputLength?: number;
  argOpts?: Record<string, object>;
  cliParser?: { options?: Record<string, object>; allowUnknownOption?: boolean };
}

export interface Task extends TaskFields {
  task?: Body;
  options?: Record<string, OptionSpec>;
  schema?: StandardSchema;
}

export type Tasks = Record<string, Body>;

type Definition<Options> = TaskFields<Options> & { task?: Body<Options> };

/** Refuses a field that no option has, and a default of another type than the one declared. */
type Checked<Specs> = {
  [Name in keyof Specs]: {
    [Field in keyof Specs[Name]]: Field extends "default" ? OptionItem<Specs[Name]> | readonly OptionItem<Specs[Name]>[]
      : Field extends keyof OptionSpec ? unknown
      : never;
  };
};

export interface CommandResult {
  stdout: string;
  stderr: string;
  code: number;
}

export interface ExecOptions {
  cwd?: string;
  env?: Variables;
  /** "tty" gives the command the terminal, and "noenv" an empty environment. */
  flags?: string | readonly string[] | Record<string, boolean>;
}

export interface ContextExecOptions extends ExecOptions {
  timeout?: Duration;
  /** Resolves with the exit code of a failure, in place of rejecting. */
  ignoreError?: boolean;
  /** Reads the output even where the command could have had the terminal. */
  capture?: boolean;
  /** Reads the output and does not show it. */
  quiet?: boolean;
}

export interface Log {
  (...values: unknown[]): void;
  info(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
  /** Shown under `--verbose`. */
  debug(...values: unknown[]): void;
}

export interface Shell {
  /** Each value stays one argument, and an array gives one for each item. */
  (text: TemplateStringsArray, ...values: unknown[]): Promise<CommandResult>;
  (options: ContextExecOptions): Shell;
}

export interface Context<Options = Record<string, unknown>> {
  /** The task's name, then its arguments. */
  argv: string[];
  /** The arguments that are not options. */
  args: string[];
  options: Options;
  /** The options as @xarc/run gives them. */
  argOpts: Record<string, unknown>;
  /** The options of the task that was named on the command line. */
  rootOptions: Record<string, unknown>;
  env: Record<string, string>;
  cwd: string;
  /** Aborts when the task is stopped. */
  signal: AbortSignal;
  /** In `finally` and `onError`: this task's failure. */
  err?: Error;
  /** The first failure of the run so far. */
  failed: Error | null;
  log: Log;
  $: Shell;
  /** Runs shell text, or several texts in series. */
  exec(text: string | readonly string[], options?: ContextExecOptions): Promise<CommandResult>;
  /** Awaited, it runs now. Otherwise it runs after this function. */
  run(tasks: Runnable, done?: (error: Error | null) => void): Promise<void>;
  /** Runs the task now, and again from the start whenever a matching file changes. */
  watch(globs: string | readonly string[], task: Runnable): Promise<void>;
}

export interface Configuration extends Hooks {
  env?: Variables;
  envGroups?: Record<string, Variables>;
  /** The default of every task's `strict`. */
  strict?: boolean;
  /** A folder in which each file is a namespace, and each export a task. */
  taskDir?: string;
  /** In a workspace's root: fields for each member's task of a name, or for one member's, as `ui#build`. */
  members?: Record<string, Omit<Task, "task" | "alias" | "private">>;
}

export interface StartOptions {
  /** By default this process's folder. */
  cwd?: string;
  env?: Variables;
  serial?: boolean;
  jobs?: number;
  race?: boolean;
  retry?: number;
  timeout?: Duration;
  stopOnError?: StopOnError;
  killSignal?: string;
  killTimeout?: Duration;
  /** Runs tasks that are fresh too. */
  force?: boolean;
  /** False runs nested runners as processes. */
  inline?: boolean;
  /** By default "prefix". With "none", output is only given as events. */
  output?: "prefix" | "group" | "raw" | "none";
  /** Stops the run. */
  signal?: AbortSignal;
}

export type State = "running" | "ok" | "fresh" | "failed" | "stopped";

export interface CommandHandle {
  readonly id: number;
  /** The label of its task. */
  readonly name: string;
  readonly command: string;
  readonly pid: number;
  readonly state: State;
  readonly exitCode: number | undefined;
  readonly signal: string | undefined;
  /** Milliseconds since 1970. */
  readonly startedAt: number;
  /** Milliseconds, so far or in all. */
  readonly duration: number;
  readonly input: { write(data: string | Uint8Array): void; end(): void };
  /** Stops its whole tree. That is no failure. */
  kill(signal?: string): void;
}

/** A task, a command or a function in the tree of what ran. */
export interface Subject {
  id: number;
  parent?: number;
  kind: "task" | "command" | "function";
  name: string;
  label: string;
  command?: string;
}

/** What `start()` emits, and what `--output json` prints. `time` is in milliseconds since 1970. */
export type RunEvent =
  & { time: number }
  & (
    | ({ type: "start" | "ready" } & Subject)
    | ({ type: "spawn"; pid: number } & Subject)
    | ({ type: "output"; stream: "stdout" | "stderr"; text: string } & Subject)
    | ({ type: "end"; status: State; duration: number; exitCode?: number; signal?: string } & Subject)
    | { type: "notice"; level: "warn" | "info" | "verbose"; message: string; id?: number }
    | { type: "done"; ok: boolean; exitCode: number; failures: { message: string; code: number; id?: number }[] }
  );

export interface RunResult {
  ok: boolean;
  /** What the command line would have exited with. */
  exitCode: number;
  /** The first failure. */
  error?: Error;
  duration: number;
  commands: CommandHandle[];
}

export interface RunHandle extends AsyncIterable<RunEvent> {
  /** Never rejects. */
  readonly result: Promise<RunResult>;
  /** Grows as commands start. */
  readonly commands: readonly CommandHandle[];
  on<Type extends RunEvent["type"]>(type: Type, listener: (event: RunEvent & { type: Type }) => void): this;
  /** Stops everything. Called again, it kills what is left. */
  stop(signal?: string): void;
}

export function load(tasks: Tasks): XRun;
export function load(
  namespace: string | { namespace: string; overrides?: string | readonly string[] },
  tasks: Tasks,
  priority?: number,
): XRun;
/** With no `done`, a failure is reported and ends the process. */
export function run(tasks: Runnable, done?: (error: Error | null) => void): XRun;
export function asyncRun(tasks: Runnable): Promise<void>;
/** Runs tasks for a program, and never exits the process. */
export function start(tasks: Runnable, options?: StartOptions): RunHandle;
export function configure(configuration: Configuration): XRun;

export function task<Output>(
  definition: Definition<NoInfer<Output>> & { schema: StandardSchema<Output>; options?: Task["options"] },
): Task;
export function task<const Specs extends Record<string, OptionSpec>>(
  definition: Definition<NoInfer<OptionValues<Specs> & { _: string[] }>> & { options: Specs & NoInfer<Checked<Specs>> },
): Task;
export function task<Options = Record<string, unknown>>(
  definition: TaskFunction<Options> | Definition<Options>,
): Task;
export function namespace(tasks: Tasks, hooks?: Hooks): Tasks & StepSpec;

export function serial(...tasks: (Runnable | false | null | undefined)[]): Runnable;
export function concurrent(...tasks: (Runnable | false | null | undefined)[]): Runnable;
export function parallel(...tasks: (Runnable | false | null | undefined)[]): Runnable;
export function exec(
  command: string | readonly string[] | (ExecOptions & { cmd?: string | readonly string[]; command?: string }),
  options?:
    | string
    | readonly string[]
    | (ExecOptions & { execOptions?: ExecOptions & { shell?: string; silent?: boolean; timeout?: Duration } }),
): StepSpec;
/** A step that sets variables for the rest of the run. */
export function env(values: Variables, options?: { override?: boolean }): StepSpec;
export function updateEnv(values: Variables, options?: { override?: boolean; target?: object }): object;
/** A step that ends the run, and is no failure. */
export function stop(): symbol;

export function del(...paths: (string | readonly string[])[]): StepSpec;
export function mkdir(...paths: (string | readonly string[])[]): StepSpec;
export function emptyDir(...paths: (string | readonly string[])[]): StepSpec;
export function copy(from: string | readonly string[], to: string): StepSpec;

export function waitAllPending(done: () => void): XRun;
export function printTasks(): XRun;
export function countTasks(): number;
export function getNamespaces(): string[];

export class XRun {
  constructor(namespace?: string | Tasks, tasks?: Tasks);
  stopOnError: StopOnError | undefined;
  failed: Error | null;
  XRun: typeof XRun;
  XClap: typeof XRun;
  load: typeof load;
  run: typeof run;
  asyncRun: typeof asyncRun;
  start: typeof start;
  configure: typeof configure;
  task: typeof task;
  namespace: typeof namespace;
  serial: typeof serial;
  concurrent: typeof concurrent;
  parallel: typeof parallel;
  exec: typeof exec;
  env: typeof env;
  updateEnv: typeof updateEnv;
  stop: typeof stop;
  del: typeof del;
  mkdir: typeof mkdir;
  emptyDir: typeof emptyDir;
  copy: typeof copy;
  waitAllPending: typeof waitAllPending;
  printTasks: typeof printTasks;
  countTasks: typeof countTasks;
  getNamespaces: typeof getNamespaces;
  /** Fails the runs that are under way. */
  fail(error: Error): this;
  on<Data>(event: string, listener: (data: Data) => void): this;
  once<Data>(event: string, listener: (data: Data) => void): this;
  off<Data>(event: string, listener: (data: Data) => void): this;
}
export { XRun as XClap };

declare const xrun: XRun;
export default xrun;
