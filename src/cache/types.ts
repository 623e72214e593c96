// What the cache's callers see. docs/cache-format.md describes what lies behind it.

export interface Access {
  read: boolean;
  write: boolean;
}

export interface CacheModes {
  local: Access;
  remote: Access;
}

export type Source = keyof CacheModes;

/** A transfer that has been going on for a while. */
export interface Progress {
  /** The `label` of the task. */
  label: string;
  direction: "download" | "upload";
  bytes: number;
  total: number | undefined;
}

export interface CacheOptions {
  /** Absolute. It is made when something is first written to it. */
  folder: string;
  modes: CacheModes;
  /** Holds the settings of the remote cache, and the size limit. */
  env: Readonly<Record<string, string | undefined>>;
  onWarning(message: string): void;
  onProgress?(progress: Progress): void;
}

export interface OutputGlobs {
  cwd: string;
  patterns: string[];
  turbo?: boolean;
}

/** Where a task's outputs are. */
export interface Target {
  /** Names the task in warnings and progress. */
  label: string;
  /** The absolute folder that the paths in an entry start from. */
  root: string;
  outputs: OutputGlobs[];
  signal?: AbortSignal;
}

export interface RestoreRequest extends Target {
  /** Whether git tracks the file at an absolute path. It is asked only before a file is deleted or replaced. */
  isTracked(file: string): boolean | Promise<boolean>;
  /** Awaited before any output is touched, which are then looked at again. False makes it a miss. */
  beforeChange?(): Promise<boolean>;
}

export interface SaveRequest extends Target {
  log: LogRecorder;
  /** When the task began, by the clock of files. */
  startedAt: number;
  /** In milliseconds. */
  duration: number;
}

export type LogStream = "stdout" | "stderr";
export type LogWriter = (stream: LogStream, bytes: Uint8Array) => void | Promise<void>;

/** Collects what a task prints. Neither method throws. */
export interface LogRecorder {
  write(stream: LogStream, bytes: Uint8Array): void;
  /** For a task that is not saved. */
  discard(): void;
}

export interface Hit {
  hit: true;
  source: Source;
  /** How long the task took when it ran, in milliseconds. */
  duration: number;
  /** The absolute paths that were written or deleted. There are none where the outputs were already right. */
  changed: string[];
  /** Hands over the log in order, and closes the entry. Call it once, with no writer to leave the log out. */
  replay(write?: LogWriter): Promise<void>;
}

export interface Miss {
  hit: false;
  /** Undefined where no store has the key. Otherwise a clause, such as "its entry is damaged". */
  reason: string | undefined;
}

/** No method rejects: trouble is a miss, or a warning. A key is 16 to 100 hexadecimal digits. */
export interface Cache {
  has(key: string): Promise<Source | undefined>;
  /** Asks no server. */
  hasLocally(key: string): boolean;
  restore(key: string, request: RestoreRequest): Promise<Hit | Miss>;
  recordLog(): LogRecorder;
  /** Resolves once the outputs have been read, with whether there is an entry now. An upload goes on behind the run. */
  save(key: string, request: SaveRequest): Promise<boolean>;
  /** Waits a bounded time for uploads, or until `signal` aborts, and trims the folder to its size limit. */
  close(signal?: AbortSignal): Promise<void>;
}
