/** Runs commands side by side, as concurrently's Node API does. */
declare function concurrently(
  commands: readonly concurrently.ConcurrentlyCommandInput[],
  options?: concurrently.ConcurrentlyOptions,
): concurrently.ConcurrentlyResult;

declare namespace concurrently {
  type ConcurrentlyCommandInput = string | ({ command: string } & Partial<CommandInfo>);

  interface CommandInfo {
    name: string;
    command: string;
    env?: Record<string, unknown>;
    cwd?: string;
    prefixColor?: string;
    /** The descriptor, from 3 up, of a channel for Node's messages. */
    ipc?: number;
    raw?: boolean;
  }

  /** A command's name or index. */
  type CommandIdentifier = string | number;
  type ProcessCloseCondition = "success" | "failure";
  type SuccessCondition = "all" | "first" | "last" | `command-${CommandIdentifier}` | `!command-${CommandIdentifier}`;

  interface ConcurrentlyOptions {
    /** What `{1}`, `{@}` and `{*}` stand for. Without it, they stay as they are. */
    additionalArguments?: readonly string[];
    cwd?: string;
    defaultInputTarget?: CommandIdentifier;
    group?: boolean;
    handleInput?: boolean;
    hide?: CommandIdentifier | readonly CommandIdentifier[];
    inputStream?: NodeJS.ReadableStream;
    /** The earlier name of `killOthersOn`. */
    killOthers?: ProcessCloseCondition | readonly ProcessCloseCondition[];
    killOthersOn?: ProcessCloseCondition | readonly ProcessCloseCondition[];
    killSignal?: string;
    killTimeout?: number;
    /** A count, or a share of the CPUs such as "50%". */
    maxProcesses?: number | string;
    outputStream?: NodeJS.WritableStream;
    padPrefix?: boolean;
    pauseInputStreamOnFinish?: boolean;
    prefix?: string;
    prefixColors?: string | readonly string[] | false;
    prefixLength?: number;
    raw?: boolean;
    restartDelay?: number | "exponential";
    restartTries?: number;
    shell?: string;
    show?: CommandIdentifier | readonly CommandIdentifier[];
    successCondition?: SuccessCondition;
    teardown?: readonly string[];
    timestampFormat?: string;
    timings?: boolean;
  }

  interface ConcurrentlyResult {
    /** Resolves or rejects, by `successCondition`, with the ends of the commands in the order that they came. */
    result: Promise<CloseEvent[]>;
    /** All that is shown. Text with no command is about the whole run. */
    logs: Observable<{ command: Command | undefined; text: string }>;
    commands: Command[];
  }

  /** An RxJS 7 observable, described as far as a program without RxJS can use it. */
  interface Observable<Value> {
    subscribe(observer: ((value: Value) => void) | { next?(value: Value): void }): { unsubscribe(): void };
  }

  type CommandState = "stopped" | "started" | "errored" | "exited";

  interface Command extends Readonly<CommandInfo> {
    readonly index: number;
    readonly killed: boolean;
    readonly state: CommandState;
    /** Set once `state` is "started". */
    readonly pid: number | undefined;
    /** What is written before the command starts waits for it. A raw command has none. */
    readonly stdin: NodeJS.WritableStream | undefined;
    readonly stdout: Observable<Buffer>;
    readonly stderr: Observable<Buffer>;
    readonly error: Observable<unknown>;
    readonly timer: Observable<TimerEvent>;
    readonly stateChange: Observable<CommandState>;
    readonly close: Observable<CloseEvent>;
    readonly messages: { incoming: Observable<MessageEvent>; outgoing: Observable<MessageEvent> };
    /** Runs a command that has ended again. */
    start(): void;
    send(message: object, handle?: unknown, options?: { keepOpen?: boolean }): Promise<void>;
    /** Signals the command and all that it has started. */
    kill(signal?: string): void;
  }

  interface TimerEvent {
    startDate: Date;
    endDate?: Date;
  }

  interface MessageEvent {
    message: object;
    handle?: unknown;
  }

  interface CloseEvent {
    command: Command;
    index: number;
    killed: boolean;
    /** Or the name of the signal that killed it. */
    exitCode: number | string;
    timings: { startDate: Date; endDate: Date; durationSeconds: number };
  }
}

export default concurrently;
