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
  outputs: string[];
  turbo?: boolean;
}

/** Where a task's outputs are. */
export interface Target {
  /** Names the task in warnings and progress. */
  label: string;
  /** The absolute folder that the paths in an entry start from. */
  root: string;
  globs: OutputGlobs[];
  /** The globs are those of turbo.json, and a restore deletes only what the task has written. */
  isTurbo?: boolean;
  signal?: AbortSignal;
}

export type LogStream = "stdout" | "stderr";
export type LogWriter = (stream: LogStream, bytes: Uint8Array) => void | Promise<void>;

/** An entry that fits the outputs as they are. Nothing has been touched yet. */
export interface Found {
  source: Source;
  /** The outputs are right already. */
  isInPlace: boolean;
  /** Puts the outputs in place. Gives nothing where that fails, and `find` then says why. */
  restore(): Promise<Hit | undefined>;
}

export interface Hit {
  /** How long the task took when it ran, in milliseconds. */
  duration: number;
  /** The paths that were written or deleted. */
  changed: string[];
  /** Hands over the log in order, and closes the entry. Call it once, with no writer to leave the log out. */
  replay(write?: LogWriter): Promise<void>;
}

export interface Miss {
  source?: undefined;
  /** Undefined where no store has the key. Otherwise a clause, such as "its entry is damaged". */
  reason: string | undefined;
}
