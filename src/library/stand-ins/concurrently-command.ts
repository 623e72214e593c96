// One command as concurrently's Node API shows it.
import type { ChildProcess, SendHandle } from "node:child_process";
import { Writable } from "node:stream";
import { Subject } from "rxjs/internal/Subject";
import { wallClock } from "../../host/clock.ts";
import { isWindows } from "../../host/mod.ts";
import { type ConcurrentMember, exitText } from "../../output/formats/concurrently-member.ts";
import { sendSignal } from "../../process/signals.ts";
import { readTable } from "../../process/table.ts";
import type { Activity, ProcessHandle } from "../../tasks/events.ts";
import type Api from "./concurrently-api.d.ts";

/** What is asked of a command's process. It gets nothing where the command will not start after all. */
type Request = (running: ProcessHandle | undefined) => void;

export class Command implements Api.Command {
  readonly index: number;
  readonly name: string;
  readonly command: string;
  readonly prefixColor: string;
  readonly env: Record<string, unknown>;
  readonly cwd: string;
  readonly ipc: number | undefined;
  readonly stdout: Subject<Buffer> = new Subject();
  readonly stderr: Subject<Buffer> = new Subject();
  readonly error: Subject<unknown> = new Subject();
  readonly timer: Subject<Api.TimerEvent> = new Subject();
  readonly stateChange: Subject<Api.CommandState> = new Subject();
  readonly close: Subject<Api.CloseEvent> = new Subject();
  readonly messages: Record<"incoming" | "outgoing", Subject<Api.MessageEvent>> = {
    incoming: new Subject(),
    outgoing: new Subject(),
  };
  readonly stdin: Writable | undefined;
  killed = false;
  state: Api.CommandState = "stopped";
  pid: number | undefined;
  readonly #startAgain: () => void;
  #process: ProcessHandle | undefined;
  #channel: ChildProcess | undefined;
  /** Undefined once no start is to come. */
  #waiting: Request[] | undefined = [];

  constructor(member: ConcurrentMember, startAgain: () => void) {
    this.index = member.index;
    this.name = member.name;
    this.command = member.command;
    this.prefixColor = member.color;
    this.env = member.env ?? {};
    this.cwd = member.cwd ?? "";
    this.ipc = member.ipc;
    this.stdin = member.raw ? undefined : this.#createInput();
    this.#startAgain = startAgain;
  }

  start(): void {
    if (this.#process || this.#waiting) return;
    this.#waiting = [];
    this.#startAgain();
  }

  kill(signal = "SIGTERM"): void {
    this.#whenRunning((running) => {
      if (!running) return;
      this.killed = true;
      if (isWindows) running.kill(signal);
      else signalTree(running.pid, signal);
    });
  }

  send(message: object, handle?: unknown, options?: { keepOpen?: boolean }): Promise<void> {
    if (this.ipc === undefined) throw new Error("Command IPC is disabled");
    this.messages.outgoing.next({ message, handle });
    return new Promise((resolve, reject) =>
      this.#whenRunning((running) => {
        if (!running) return reject(new Error(`The command "${this.command}" is not running.`));
        this.#channel!.send(message, handle as SendHandle, options, (error) => error ? reject(error) : resolve());
      })
    );
  }

  onChannel(channel: ChildProcess): void {
    this.#channel = channel;
    channel.on("message", (message: object, handle) => this.messages.incoming.next({ message, handle }));
  }

  onSpawn({ process, startedAt }: Activity): void {
    this.#process = process;
    this.pid = process!.pid;
    this.killed = false;
    this.#settleRequests();
    this.#enter("started");
    this.timer.next({ startDate: new Date(wallClock(startedAt)) });
  }

  /** Gives the event for `close`, which is not due where a restart follows. */
  onEnd(activity: Activity, restarts: boolean): Api.CloseEvent {
    this.#process = undefined;
    if (restarts) this.#waiting ??= [];
    else this.#settleRequests();
    const [startDate, endDate] = [activity.startedAt, activity.endedAt].map((time) => new Date(wallClock(time)));
    const error = activity.process ? undefined : activity.failure?.error;
    this.killed ||= activity.status === "stopped";
    if (error !== undefined) this.error.next(error);
    this.#enter(error === undefined ? "exited" : "errored");
    this.timer.next({ startDate, endDate });
    return {
      command: this,
      index: this.index,
      killed: this.killed,
      exitCode: activity.signal ?? activity.exitCode ?? exitText(activity),
      timings: { startDate, endDate, durationSeconds: (activity.endedAt! - activity.startedAt) / 1000 },
    };
  }

  /** The run is over, so a command that has not started never will. */
  onRunEnd(): void {
    this.#settleRequests();
  }

  #enter(state: Api.CommandState): void {
    this.state = state;
    this.stateChange.next(state);
  }

  #whenRunning(request: Request): void {
    if (this.#waiting) this.#waiting.push(request);
    else request(this.#process);
  }

  #settleRequests(): void {
    const requests = this.#waiting ?? [];
    this.#waiting = undefined;
    for (const request of requests) request(this.#process);
  }

  #createInput(): Writable {
    const then = (done: () => void, act: (running: ProcessHandle) => void) =>
      this.#whenRunning((running) => {
        if (running) act(running);
        done();
      });
    return new Writable({
      write: (bytes, _, done) => then(done, (running) => running.write(bytes)),
      final: (done) => then(done, (running) => running.closeInput()),
    });
  }
}

/** Only a signal: the command may well take it for something other than a request to stop. */
async function signalTree(root: number, signal: string): Promise<void> {
  const rows = [...(await readTable()).values()];
  const tree = new Set([root]);
  for (const pid of tree) {
    for (const row of rows) if (row.parent === pid) tree.add(row.pid);
  }
  for (const pid of tree) sendSignal(pid, signal);
}
