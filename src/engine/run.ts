import type { Host } from "../host/mod.ts";
import { Supervisor } from "../process/supervisor.ts";
import { messageOf, UserError } from "../tasks/errors.ts";
import type { Failure, Outcome } from "../tasks/events.ts";
import type { ProjectTasks, Runner, Step } from "../tasks/steps.ts";
import { type StopReason, unlessAborted } from "./abort.ts";
import { execute } from "./execute.ts";
import { inheritedFrames } from "./frames.ts";
import { worst } from "./guard.ts";
import { outline } from "./outline.ts";
import { nodesOf, type Outline, taskOf } from "./outline-tree.ts";
import { NO_INPUT } from "./policies/input.ts";
import { stopOptions } from "./process.ts";
import type { RunnerState, RunOptions, RunState, Scope } from "./scope.ts";
import type { Prediction } from "./skipping/predict.ts";
import { TRACE_VARIABLE } from "./trail.ts";

const KILL_TIMEOUT = 5000;

/** What a run starts from. */
export type Request = Runner & { project: ProjectTasks };

/** One run, with all of its state. */
export class Run implements RunState {
  readonly options: RunOptions;
  readonly supervisor: Supervisor;
  readonly live: Set<Promise<unknown>> = new Set();
  readonly closers: (() => void)[] = [];
  readonly waiting: Set<(error: unknown) => void> = new Set();
  readonly execute: (step: Step, scope: Scope) => Promise<Outcome> = execute;
  readonly writers: RunState["writers"] = { begun: 0, ended: 0 };
  activities = 0;
  spawned = 0;
  killed = 0;
  ranFunctions = false;
  comesOfStop: RunState["comesOfStop"];
  brokePipe = false;
  cutShort = false;
  readonly #controller = new AbortController();
  readonly #failures: Failure[] = [];
  #secondStop = new AbortController();

  constructor(host: Host, options: RunOptions) {
    this.options = options;
    this.supervisor = new Supervisor(host);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get secondStop(): AbortSignal {
    return this.#secondStop.signal;
  }

  async start(step: Request): Promise<Outcome> {
    const scope = this.#rootScope(step);
    const reportFile = scope.env.get(TRACE_VARIABLE);
    const report = reportFile && (await import("./skipping/calls.ts")).reportTo(reportFile, scope);
    await this.supervisor.prepareTerminal();
    process.on("beforeExit", this.#abandonFunctions);
    const ofSteps = await execute(step, scope);
    process.off("beforeExit", this.#abandonFunctions);
    if (report) report();
    const { memberProcesses } = this.options;
    if (memberProcesses && ofSteps.status === "ok" && !this.cutShort) {
      this.cutShort = await unlessAborted(this.signal, memberProcesses.finish().then(() => false)) ?? true;
    }
    const outcome = worst([ofSteps, ...this.#ownOutcome()]);
    if (outcome.status !== "ok" || this.cutShort) {
      const options = stopOptions(scope, this.signal.reason);
      await memberProcesses?.stop(options);
      await this.supervisor.stopLeftovers(options);
    }
    for (const close of this.closers) close();
    await this.supervisor.close();
    await this.options.reporter.finish?.(outcome);
    return outcome;
  }

  /** All that `start` would run. With `deep`, scripts are opened too. */
  preview(step: Request, deep = true): Promise<Outline> {
    return outline(step, this.#rootScope(step), deep);
  }

  /** What would be decided for each task in the request's outline that can be skipped. */
  async predict(step: Request, plan: Outline): Promise<Map<Outline, Prediction>> {
    if (!nodesOf(plan).some((node) => taskOf(node)?.cache || taskOf(node)?.inputs)) return new Map();
    return (await import("./skipping/predict.ts")).predict(plan, this.#rootScope(step));
  }

  /** Stops the run. Each further call kills whatever is running then, cleanup included. */
  stop(signal?: string): void {
    if (!this.signal.aborted) return this.#controller.abort({ signal } satisfies StopReason);
    const force = this.#secondStop;
    this.#secondStop = new AbortController();
    force.abort({ signal: "SIGKILL" } satisfies StopReason);
  }

  /** Ends the run for an error that belongs to no step, such as one thrown in a timer. */
  fail(error: unknown): void {
    this.#failures.push({ message: messageOf(error), code: 1, error });
    if (!this.signal.aborted) this.stop();
  }

  /** With nothing left to wait for, the runtime would exit 0 in the middle of a task. */
  readonly #abandonFunctions = (): void => {
    const error = new UserError("It never finished: it did not call its callback, or its promise never settled.");
    if (this.waiting.size > 0) setImmediate(() => this.waiting.forEach((abandon) => abandon(error)));
  };

  #ownOutcome(): Outcome[] {
    return this.#failures.length > 0 ? [{ status: "failed", failures: this.#failures }] : [];
  }

  /** What the request's runner is entered from. It stands for the process, and has no graph of its own. */
  #rootScope({ project, killSignal = "SIGTERM", killTimeout = KILL_TIMEOUT }: Request): Scope {
    const { cwd, followsProcess = false, reporter, env } = this.options;
    const runner = { killSignal, killTimeout, stdin: "inherit", silent: false } as RunnerState;
    runner.base = {
      run: this,
      runner,
      project,
      cwd,
      followsProcess,
      env,
      guard: { mode: "no", failures: new Set(), controller: this.#controller },
      cleanup: undefined,
      signal: this.signal,
      call: { frame: inheritedFrames((name) => env.get(name)), input: NO_INPUT, activeHooks: [] },
      output: { channel: { reporter }, display: {} },
      services: {},
      slots: undefined,
    };
    return runner.base;
  }
}
