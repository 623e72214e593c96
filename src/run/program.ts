// The program as a process: its terminal, its signals, and how it ends.
import { onAbort } from "../engine/abort.ts";
import type { Request, Run } from "../engine/run.ts";
import type { Host } from "../host/mod.ts";
import type { LogSettings } from "../output/messages.ts";
import { Registry } from "../tasks/registry.ts";
import type { Command } from "../tasks/steps.ts";
import { assembleRun, exitCodeFor, type OutputMode, type RunSettings } from "./assemble.ts";
import { painter } from "../output/style.ts";
import { Tails } from "../output/tails.ts";
import { print, Terminal, unshown } from "../output/terminal.ts";
import { listenForSignals } from "../process/interrupts.ts";
import { dieBy, exitCodeOf } from "../process/signals.ts";
import { UserError } from "../tasks/errors.ts";
import type { Activity, Failure, Outcome, RunEvent } from "../tasks/events.ts";
import { memberProcesses } from "./member-process/open.ts";

/** Milliseconds in which a member's process must exit, once xrun has no more use for it. */
const MEMBER_PATIENCE = 1000;
/** After a signal, a reader that takes nothing for this many milliseconds is given up. */
const READER_PATIENCE = 2000;
const NEVER_SETTLED =
  "A promise never settled: a task file's top-level await, its exported function, or a schema's check.";

export interface Presentation extends Pick<RunSettings, "inline" | "force" | "cache" | "tracer" | "followsProcess"> {
  output?: OutputMode;
  level: LogSettings["level"];
  timings?: boolean;
  /** Another tool's format tells of failed commands, so only mistakes are left to tell. */
  mistakesOnly?: boolean;
}

export class Program {
  readonly host: Host;
  readonly terminal: Terminal;
  /** Stands before an error message. */
  heading = "xrun:";
  /** The signal that the program must end by. */
  signal: string | undefined;
  /** Stops a run for no signal and no failure. */
  cancel: AbortSignal | undefined;
  #current: Run | undefined;
  #outputLost = false;
  #hasResult = false;

  constructor(host: Host) {
    this.host = host;
    this.terminal = new Terminal(host);
    this.terminal.onClosed = (code) => {
      this.#outputLost = true;
      if (code === "EPIPE" || code === "ECONNRESET") this.signal ??= "SIGPIPE";
      else if (code !== "EIO") this.fail(new UserError(`Cannot write the output: ${code}.`));
      if (!this.#current?.signal.aborted) this.#current?.stop();
    };
  }

  /** Takes charge of an end that does not come by way of `exit`. */
  ownExit(): void {
    let ranDry = false;
    // The run itself fails a function that cannot end, and goes on.
    process.on("beforeExit", () => ranDry = !this.#current?.waiting.size);
    process.on("exit", () => {
      this.#flushNow();
      // With nothing left to wait for, the runtime would exit 0 and leave the work undone.
      if (!ranDry || this.#hasResult) return;
      print(this.terminal, "stderr", `${this.heading} ${NEVER_SETTLED}\n`);
      this.terminal.flushNow();
      process.exitCode ||= 1;
    });
  }

  /** A function may call `process.exit` with its last words still waiting. */
  #flushNow(): void {
    if (!this.#current?.ranFunctions) return;
    for (const each of unshown) each.showNow();
    this.terminal.flushNow();
  }

  /** Prints an answer, and gives the exit code of that. */
  answer(text: string): number {
    print(this.terminal, "stdout", text);
    return 0;
  }

  fail(error: unknown): void {
    this.#current?.fail(error);
  }

  /** Prints failures, and gives the exit code of the first. */
  async complain(failures: Failure[], tails = new Tails(), withOutput = true): Promise<number> {
    print(this.terminal, "stderr", (await this.#summarizer(tails, withOutput))(failures));
    return failures[0]?.code ?? 1;
  }

  createRun(
    request: Request,
    presentation: Presentation,
    log: LogSettings,
    observers: RunSettings["observers"],
  ): Promise<Run> {
    return assembleRun(this.host, {
      ...presentation,
      screen: this.terminal,
      cwd: request.project.root,
      log,
      observers,
      ownsProcess: true,
      memberProcesses,
      endingSignal: () => this.signal,
    });
  }

  /** Resolves with the exit code. */
  async run(request: Request, presentation: Presentation): Promise<number> {
    const { terminal } = this;
    const tails = new Tails();
    const withOutput = presentation.output !== "blocks" || !terminal.isTerminal("stdout");
    let summarize: ((failures: Failure[]) => string) | undefined;
    const log = {
      level: presentation.level,
      summarize: (outcome: Outcome) => summarize?.(failuresOf(outcome)) ?? "",
    };
    const activities: Activity[] = [];
    const observe = (event: RunEvent) => {
      if (presentation.timings && event.type === "start") activities.push(event.activity);
      // A watch tells of each round's failures as it ends, and so needs this ready.
      if (event.type === "watch") this.#summarizer(tails, withOutput).then((loaded) => summarize = loaded);
    };
    const run = await this.createRun(request, presentation, log, [tails.observe, observe]);
    this.#current = run;

    const unlisten = [this.#listen(run), this.#failOnUncaughtErrors(run)];
    if (this.cancel) unlisten.push(onAbort(this.cancel, () => run.signal.aborted || run.stop()));
    memberProcesses.onFailure((error) => run.fail(error));
    const outcome = await run.start(request);
    const failures = failuresOf(outcome).filter(({ error }) => error !== undefined || !presentation.mistakesOnly);
    // A command that wrote into a closed pipe met the same end as xrun would have.
    if (run.brokePipe && !terminal.isTerminal("stdout") && failuresOf(outcome)[0]?.code === exitCodeOf("SIGPIPE")) {
      this.signal ??= "SIGPIPE";
    }
    if (presentation.timings) {
      const { drawTimings } = await import("../output/timings.ts");
      print(terminal, "stderr", drawTimings(activities, painter(terminal.hasColor("stderr"))));
    }
    if (failures.length > 0 && this.signal !== "SIGPIPE") await this.complain(failures, tails, withOutput);
    await terminal.drained();
    for (const each of unlisten) each();
    return exitCodeFor(outcome, this.signal);
  }

  /** Runs an xrun that carries on this one's work, and gives its exit code. */
  runSuccessor(step: Command, cwd: string): Promise<number> {
    // It keeps its own time for its commands, and must not be killed while it waits for them.
    const request: Request = { kind: "runner", step, project: new Registry(cwd), killTimeout: Infinity };
    return this.run(request, { output: "raw", level: "quiet", mistakesOnly: true });
  }

  async exit(code: number): Promise<void> {
    this.#hasResult = true;
    await memberProcesses.stop({ signal: "SIGTERM", grace: MEMBER_PATIENCE, force: new AbortController().signal });
    if (!this.signal) await this.terminal.drained();
    const run = this.#current;
    // As under @xarc/run, what a function task left going, such as a server or a write, is allowed to finish.
    if (run?.ranFunctions && code === 0 && !this.signal && !run.cutShort) return;
    if (run?.ranFunctions && !this.signal) {
      await Promise.all(
        [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write("", resolve))),
      );
    }
    if (this.signal) await dieBy(this.signal);
    process.exit(code || Number(this.#outputLost) || process.exitCode);
  }

  async #summarizer(tails: Tails, withOutput: boolean): Promise<(failures: Failure[]) => string> {
    const { summarize } = await import("../output/summary.ts");
    return (failures) =>
      summarize(failures, tails, { color: this.terminal.hasColor("stderr"), heading: this.heading, withOutput });
  }

  #listen(run: Run): () => void {
    let interrupted = false;
    return listenForSignals(run.supervisor, (signal) => {
      // The first signal only stops, even where the run is stopping already for a reason of its own.
      if (interrupted || !run.signal.aborted) run.stop(signal);
      if (!interrupted) this.signal = signal;
      this.terminal.giveUpAfter(interrupted ? READER_PATIENCE / 10 : READER_PATIENCE);
      interrupted = true;
    });
  }

  #failOnUncaughtErrors(run: Run): () => void {
    const onError = (error: unknown) => {
      if (Object(error).code === "EPIPE") this.terminal.onClosed("EPIPE");
      else if (!run.comesOfStop?.(error)) run.fail(error);
    };
    process.on("uncaughtException", onError).on("unhandledRejection", onError);
    return () => {
      // What a function has written to a closed pipe may still fail, until the signal has ended xrun.
      if (!this.signal) process.off("uncaughtException", onError).off("unhandledRejection", onError);
    };
  }
}

function failuresOf(outcome: Outcome): Failure[] {
  return outcome.status === "failed" ? outcome.failures : [];
}
