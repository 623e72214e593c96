// The model. Steps hold tasks and projects, and those hold steps, so all three are declared together.
import type { Activity, Display, Reporter, RunEvent, Screen } from "./events.ts";
import type { OptionRules, OptionSpecs } from "./options.ts";

/** Everything that can run. Each loose input form becomes one of these at the edge. */
export type Step = Call | TaskStep | Command | FunctionStep | Group | SetEnv | Stop | FileStep | Deferred | Runner;

/** An undefined value removes the variable. */
export type EnvValues = Record<string, string | undefined>;
export type StopOnError = "full" | "soft" | "no";

/** A task, or a pattern of tasks, by name. */
export interface Call {
  kind: "call";
  name: string;
  args: string[];
  /** The words after `--`, which are never read as options. */
  rest?: string[];
  optional?: boolean;
  /** Runs where there is no such task. */
  otherwise?: Command;
  /** The namespace whose tasks are tried first. */
  from?: string;
  /** The member of the workspace that has the task, where that is not the caller's own project. */
  project?: ProjectTasks;
  /** Where the member lacks the task, a placeholder stands in. It keeps the task's `needs`, or passes on a `^name`. */
  ifMissing?: "keep needs" | "pass on";
  /** Named by the user, not by another task. */
  named?: boolean;
  /** Runs at most once a run, as in `needs`. */
  once?: boolean;
  /** Added to the message where there is no such task. */
  hint?: string;
  /** Fields that the command line sets for this call. */
  fields?: Pick<Task, "retry" | "timeout" | "display">;
}

/** A task that needs no lookup. One with no name only applies its fields to its body. */
export interface TaskStep {
  kind: "task";
  task: Task;
  args?: string[];
}

export interface Command {
  kind: "command";
  /** Shell text. */
  text: string;
  /** Appended to the text, each as exactly one argument. */
  args?: string[];
  /** The arguments of its task are appended too. */
  takesArgs?: boolean;
  env?: EnvValues;
  cwd?: string;
  /** The program that reads the text, in place of the system's shell. */
  shell?: string;
  /** A program and arguments to start directly. The text then only describes them. */
  argv?: string[];
  /** The shell of the project's package manager. `shell` and `argv` are then only what it has said of this text. */
  interpreter?: Interpreter;
  /** Starts from an empty environment. */
  cleanEnv?: boolean;
  /** Writes straight to the terminal, even beside others. */
  tty?: boolean;
  /** Must be one real process, even where it calls a runner. */
  opaque?: boolean;
  /** Not announced before it runs. */
  silent?: boolean;
  /** Said when it starts. */
  warning?: string;
  delay?: number;
}

/** A shell that reads words, quotes, `&&`, `||` and `;` as sh does, on every system. */
export interface Interpreter {
  name: string;
  /** How to start some text, or one command of it. Empty where the system's shell would do the same. */
  start(text: string, args: string[]): Pick<Command, "argv" | "shell" | "warning">;
  /** The words that a command stands for, or nothing where the shell has a meaning of its own for it. */
  expandAlias?(words: string[]): string[] | undefined;
  /** It reads backslashes as sh does, and passes on a pattern that matches no file. */
  isPosix?: boolean;
}

export interface FunctionStep {
  kind: "function";
  fn: (...args: unknown[]) => unknown;
  /** The namespace that the names it returns are tried in first. */
  from?: string;
}

export interface Group {
  kind: "series" | "parallel";
  steps: Step[];
  /** A member's failure stops no other member. */
  keepGoing?: boolean;
  /** A series that ends at its first failure in every `stopOnError` mode, as `&&` does. */
  endsAtFailure?: boolean;
  /** A series in which only the last member that runs counts: `||` goes on after a failure, and `;` after anything. */
  goesOnAfter?: "failure" | "anything";
  /** How many members run at once. */
  jobs?: number;
  /** For each member, the members that must succeed first. */
  waitsFor?: number[][];
  /** The first member to end like this stops the others. */
  endsOn?: "success" | "failure" | "any";
  /** Decides success from the members that ran, in the order that they ended. */
  judge?: (ends: MemberEnd[]) => boolean;
}

export interface MemberEnd {
  index: number;
  exitedZero: boolean;
}

export interface SetEnv {
  kind: "env";
  values: EnvValues;
  override: boolean;
}

export interface Stop {
  kind: "stop";
}

export interface FileStep {
  kind: "files";
  action: "del" | "mkdir" | "emptyDir" | "copy";
  paths: string[];
  destination?: string;
}

/** Steps that are only known when they are reached, because an earlier step may rewrite their source. */
export interface Deferred {
  kind: "deferred";
  expand(place: Place): Step | Promise<Step>;
}

/** Where a step is about to run. */
export interface Place {
  cwd: string;
  env: Record<string, string>;
  args: string[];
}

/** One run of a runner, with failures, needs and services of its own: the whole run, or one nested in it. */
export interface Runner {
  kind: "runner";
  step: Step;
  /** By default, the project of the runner around it. */
  project?: ProjectTasks;
  /** It is one member's part of a workspace's run, and shares the needs and services of the runner around it. */
  isMember?: boolean;
  stopOnError?: StopOnError;
  jobs?: number;
  /** Applies where its tasks lie in more than one project. */
  scheduling?: Scheduling;
  /** Said when it starts. */
  warnings?: string[];
  killSignal?: string;
  killTimeout?: number;
  /** Set for its steps, above `configure({ env })`. */
  env?: EnvValues;
  stdin?: "inherit" | "pipe";
  /** The exit code of any failure in it. */
  failureCode?: number;
  /** Its own output format. */
  present?: (screen: Screen) => Reporter;
  /** None of its commands is announced. */
  silent?: boolean;
  /** Runs again whenever these globs change or, with none, whatever its tasks depend on. */
  watch?: { globs?: string[]; definition?: DefinitionCheck };
}

/** Stops a watch whose tasks are no longer what their files say. */
export interface DefinitionCheck {
  follow(projects: ProjectTasks[]): void;
  check(moment: "after a run" | "before a rerun"): void;
}

export interface Scheduling {
  /** Without the runner's own `jobs`, the limit for other members' tasks. With it set, the longest chain starts first. */
  jobs?: number;
  /** What to advise when tasks have waited long for their turn. */
  adviceOnStall: string;
}

export interface Hooks {
  before?: Step;
  after?: Step;
  onError?: Step;
}

export interface Task extends Hooks {
  name: string;
  namespace?: string;
  /** The folder of the package that defines it, where that is not the project that runs it. */
  packageFolder?: string;
  /** It stands for a task that a member lacks, and has only needs. */
  isPlaceholder?: boolean;
  /** `--parallel` has taken a need away, so no key can say all that it rests on. */
  lacksNeeds?: boolean;
  body: Step;
  desc?: string;
  /** A script or a deno.json task: a child xrun that is asked for its name moves on to the next task so named. */
  script?: boolean;
  dep?: Step;
  finally?: Step;
  needs?: Step;
  /** The hooks of the namespaces around it, outermost first. */
  around?: Hooks[];
  cwd?: string;
  env?: EnvValues;
  envGroups?: string[];
  envFile?: string[];
  ignoreError?: boolean;
  retry?: Retry;
  timeout?: number;
  options?: OptionSpecs;
  strict?: boolean;
  commands?: OptionRules["commands"];
  /** An undeclared option takes its value from the next word. */
  looseValues?: boolean;
  /** Its arguments are read as @xarc/run 1.x reads them. */
  followsXarc1?: boolean;
  /** Said when it starts. */
  warnings?: string[];
  schema?: Schema;
  inputs?: string[];
  outputs?: string[];
  inputEnv?: string[];
  /** Its outputs and its log are saved, and restored in place of running it. */
  cache?: CacheSettings | false;
  /** What its key is made of, in place of the default inputs. It does not make a task cached. */
  keySources?: { files: KeySource[]; variables: string[] };
  /** Inherited variables that its commands do not see. */
  withholds?: string[];
  /** Its output is shown only if it fails. */
  printsOnlyErrors?: boolean;
  ready?: Readiness;
  display?: Display;
}

export interface CacheSettings {
  /** The system and the CPU are no part of the key. */
  portable: boolean;
}

/** One that many tasks share should be one object, which is then read once. */
export interface KeySource {
  /** Absolute. */
  cwd: string;
  patterns: string[];
  /** With the files in `cwd` that git does not ignore, less the exclusions among the patterns. */
  withDefaults: boolean;
}

export interface Retry {
  /** Tries after the first. */
  tries: number;
  delay: number | "exponential";
}

export interface Readiness {
  port?: number;
  host?: string;
  url?: string;
  log?: string | RegExp;
  /** A server that answers already is used, and none is started. */
  reuse?: boolean;
  timeout: number;
}

/** The part of Standard Schema that xrun calls. */
export interface Schema {
  "~standard": { validate(value: unknown): SchemaResult | Promise<SchemaResult> };
}

export interface SchemaResult {
  value?: unknown;
  issues?: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[];
}

/** A task by name. Its definition is read on first use, so that a broken one spoils no other. */
export interface Entry {
  name: string;
  namespace: string;
  aliases: string[];
  private: boolean;
  /** One of npm's built-in scripts. */
  unlisted?: boolean;
  /** The shell text of a script. */
  script?: string;
  task(): Task;
}

export interface TaskNamespace {
  entries: Map<string, Entry>;
  /** Fills a namespace that is only read when it is named. */
  fill?: () => Promise<void>;
}

/** What `configure()` sets for a whole project. */
export interface Settings {
  env: EnvValues;
  envGroups: Record<string, EnvValues>;
  hooks: Hooks;
  strict?: boolean;
  /** Set through the library's property of that name. */
  stopOnError?: StopOnError;
  taskDir?: string;
  /** Task fields for the members of this workspace, by task name, as they were written. */
  members?: Record<string, unknown>;
}

/** A project, as the engine reads it. */
export interface ProjectTasks {
  /** The project's folder. */
  readonly root: string;
  readonly settings: Settings;
  /** The user's own modules that were loaded for these tasks. */
  readonly sources: Set<string>;
  /** In the order in which a bare name is looked up. */
  readonly namespaces: string[];
  readonly entries: Entry[];
  readonly membership?: Membership;
  /** Where its code has a process of its own, the folder which that process is in. */
  readonly currentFolder?: string;
  /** Hears what happens in this project, for the listeners in that process. */
  readonly tracer?: (event: TraceEvent) => void;
  find(namespace: string): TaskNamespace | undefined;
}

/** A project's place in a workspace. Other members are read only when they are asked for. */
export interface Membership {
  /** The folder of the workspace. */
  readonly workspaceRoot: string;
  /** What stands before the `#` in `ui#build`. The root's is `//`. */
  readonly id: string;
  /** The environment that xrun was started in, and what is set on top of that for this member. */
  variables(): { inherited: Record<string, string>; own: EnvValues };
  /** The label of a task that the command line or another member asked of it. */
  readonly labelOf: (taskName: string) => string;
  /** The task with the fields that `members` gives it, or the same object where there are none. */
  withSharedFields(task: Task): Task;
  placeholderFor(call: Call): Promise<Task>;
  /** The command line's call of a task, which a need for that task joins although it has arguments. */
  requestFor(taskName: string): Call | undefined;
  member(id: string): Promise<ProjectTasks | undefined>;
  /** The members that it depends on directly. */
  dependencies(): Promise<ProjectTasks[]>;
  /** Those that it depends on but does not wait for, as in a cycle, with all that they depend on. */
  foldersLeftOut(): Promise<string[]>;
}

/** What a run's tracer hears: every event, and each step as it begins. */
export type TraceEvent = RunEvent | { type: "step"; step: Step; activity?: Activity };

export const NOTHING: Group = { kind: "series", steps: [] };

/** Applies task fields to a step without making it a task of its own. */
export function within(fields: Partial<Task>, body: Step): TaskStep {
  return { kind: "task", task: { name: "", ...fields, body } };
}

/** A task that is only a name for its needs. */
export function isOnlyNeeds(task: Task): boolean {
  const { body, needs, dep, before, after, onError, ignoreError } = task;
  return body === NOTHING && needs !== undefined && !(dep ?? before ?? after ?? onError ?? task.finally ?? ignoreError);
}

/** Whether its body is a command that its arguments can be appended to. */
export function isOneCommand({ body }: Task): boolean {
  return body.kind === "command" || (body.kind === "task" && body.task.body.kind === "command");
}

/** Whether something is asked of the command that only a process of its own can give. */
export function needsProcess({ opaque, argv, shell, tty, interpreter }: Command): boolean {
  return Boolean(opaque || tty || (!interpreter && (argv || shell)));
}

export function fullName({ name, namespace }: { name: string; namespace?: string }): string {
  if (namespace === undefined) return name;
  return namespace === "/" ? `/${name}` : `${namespace}/${name}`;
}
