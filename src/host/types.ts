export interface SpawnRequest {
  argv: string[];
  cwd: string;
  env: Record<string, string>;
  stdin: "inherit" | "pipe" | "ignore";
  /** For standard output and standard error alike. */
  output: "inherit" | "pipe" | "ignore";
  /** Starts a session, and so a process group, of its own. */
  detached?: boolean;
  /** Windows: the arguments are already quoted. */
  verbatim?: boolean;
}

export interface Exit {
  code?: number;
  signal?: string;
}

/** Reads only when asked, which is what makes back-pressure work. */
export interface Reader {
  /** Undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

export interface Child {
  pid: number;
  exited: Promise<Exit>;
  stdout?: Reader;
  stderr?: Reader;
  /** Input that the child no longer reads is dropped. */
  write(data: Uint8Array | string): void;
  /** Returns a promise where earlier input may not have been written yet. */
  closeInput(): void | Promise<void>;
  /** Whether it keeps this process alive. */
  hold(held: boolean): void;
}

/** A process that cannot start throws or rejects, with the system's `code`. One that can is returned at once. */
export type Spawn = (request: SpawnRequest) => Child | Promise<never>;

export function readerOf(stream: ReadableStream<Uint8Array>): Reader {
  const reader = stream.getReader();
  return {
    read: () => reader.read().then(({ value }) => value, () => undefined),
    cancel: () => void reader.cancel().catch(() => {}),
  };
}

/** What a run is about to spend its time on. */
export type Workload = "hot loops" | "large graph";
