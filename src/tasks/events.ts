// What the engine tells reporters.

export type Stream = "stdout" | "stderr";

/** How a task is shown. What it calls inherits all of this but `label`. */
export interface Display {
  label?: string;
  /** The label of all that it calls too, as a workspace's name is. */
  pinnedLabel?: string;
  /** In a member of a workspace: gives the pinned label for a task that is asked of that member. */
  member?: (taskName: string) => string;
  color?: string;
  forever?: boolean;
  keepOutput?: boolean;
  outputLength?: number;
  /** Its output is dropped. */
  hidden?: boolean;
  /** With false, a hit in the cache shows no log. */
  replays?: boolean;
  /** A script goes on if it fails, as after `||`, so that is not shown as a failure. */
  mayFail?: boolean;
  /** Lets a front door's reporter recognise the members that the door made. */
  tag?: object;
}

/** What runs at the same time as a step: others of its own runner, or only those of a runner around that. */
export type Beside = "own" | "outer";

/** A node in the tree of what ran. Times are milliseconds since the process started. */
export interface Activity {
  id: number;
  /** A command with children is a script whose nested runners ran in place. */
  kind: "task" | "command" | "function";
  parent?: Activity;
  /** A task's name as it was called, or the name of the task that a command or function belongs to. */
  name: string;
  label: string;
  task?: TaskSummary;
  /** A command's text, with its arguments. */
  command?: string;
  display: Display;
  beside?: Beside;
  /** It asked not to be announced, or a nested runner's own format presents it. */
  silent?: boolean;
  status: "running" | "ok" | "fresh" | "failed" | "stopped";
  /** For one that is fresh because its result came from the cache. */
  restoredFrom?: "local" | "remote";
  /** A service that its dependents can use. */
  ready?: boolean;
  startedAt: number;
  endedAt?: number;
  process?: ProcessHandle;
  failure?: Failure;
  exitCode?: number;
  signal?: string;
}

/** What reporters may know of a task. */
export interface TaskSummary {
  name: string;
  namespace?: string;
  body: { kind: string };
  dep?: object;
  ready?: object;
}

export interface ProcessHandle {
  pid: number;
  /** Needs a runner whose `stdin` is "pipe". */
  write(data: Uint8Array): void;
  closeInput(): void;
  /** Stops its whole tree. That is no failure. */
  kill(signal?: string): void;
}

export interface Failure {
  /** What happened, as it would follow the task's name: "exited with code 2". */
  message: string;
  code: number;
  activity?: Activity;
  /** What a function threw, or the mistake that was found. */
  error?: unknown;
}

export type Outcome =
  | { status: "ok" }
  | { status: "stopped"; exitedZero?: boolean }
  | { status: "failed"; failures: Failure[] };

export const OK: Outcome = { status: "ok" };
export const STOPPED: Outcome = { status: "stopped" };

export type RunEvent =
  | { type: "start" | "spawn" | "ready" | "end"; activity: Activity }
  /** Only for output that xrun reads. */
  | { type: "output"; activity: Activity; stream: Stream; bytes: Uint8Array }
  /** A group is stopping its other members. */
  | { type: "race"; group: object; signal: string }
  /** A tree outlived its grace period. */
  | { type: "killed"; activity: Activity }
  | { type: "missing"; name: string }
  | { type: "watch" }
  /** A watched run has ended and waits for changes. */
  | { type: "idle"; outcome: Outcome }
  | { type: "notice"; level: "warn" | "info" | "verbose"; message: string; activity?: Activity };

/** A promise asks the writer to wait: the reader is behind. */
export type Pressure = Promise<void> | undefined;

/** Where one command's or function's output goes. */
export interface Outlet {
  /** Whether tools should be told to keep their colours. */
  color: boolean;
  write(stream: Stream, bytes: Uint8Array): Pressure;
  close(): void;
}

/** Where a reporter writes: the terminal, or the reporter of the runner around it. */
export interface Screen {
  write(stream: Stream, bytes: Uint8Array): Pressure;
  isTerminal(stream: Stream): boolean;
  hasColor(stream: Stream): boolean;
}

export interface Reporter {
  /** It shows nested runners itself, in place of their own formats. */
  takesOver?: boolean;
  /** With no outlet, the output goes untouched to wherever the reporter's own goes. */
  open(activity: Activity): Outlet | undefined;
  handle(event: RunEvent): void;
  finish?(outcome: Outcome): void | Promise<void>;
}

/** The activity itself, or the closest one above it, that passes the test. */
export function closest(from: Activity | undefined, test: (activity: Activity) => boolean): Activity | undefined {
  while (from && !test(from)) from = from.parent;
  return from;
}
