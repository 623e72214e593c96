// The life of one command's process: start, output, and an end that leaves nothing behind.
import { type Exit, isWindows } from "../host/mod.ts";
import { launchesFor } from "../process/launch.ts";
import { Pump } from "../process/pump.ts";
import { exitCodeOf } from "../process/signals.ts";
import type { StopOptions, Supervised } from "../process/supervisor.ts";
import { repairTerminal } from "../process/terminal-modes.ts";
import { type Activity, OK, type Outcome, STOPPED } from "../tasks/events.ts";
import type { Command } from "../tasks/steps.ts";
import { onAbort, sleep, type StopReason, unlessAborted } from "./abort.ts";
import { emit, notify, openOutlet } from "./activity.ts";
import { fail } from "./guard.ts";
import type { Scope } from "./scope.ts";
import { spawnCommand } from "./spawn.ts";

type Env = Record<string, string>;

/** Milliseconds within which xrun hears of a signal that its group has had. */
const SIGNAL_DELAY = 200;

export async function runProcess(command: Command, env: Env, scope: Scope, activity: Activity): Promise<Outcome> {
  const outlet = openOutlet(scope, activity, command.tty);
  if (outlet?.color && !env.NO_COLOR && !scope.output.isPlain) env.FORCE_COLOR ??= colorLevel(env);
  // What xrun has queued must appear before what the command writes by itself.
  const queued = !outlet && scope.run.options.screen.handOver();
  if (queued) await unlessAborted(scope.signal, queued);

  const pumps: Pump[] = [];
  scope.run.writers.begun++;
  try {
    const launches = launchesFor(command, env, scope.cwd);
    const output = outlet ? "pipe" : "inherit";
    const started = await spawnCommand(launches, { output, wantsTerminal: wantsTerminal(command, scope) }, scope);
    if (!started) return STOPPED;
    const { child } = started;
    if (outlet) {
      pumps.push(new Pump(child.stdout!, (bytes) => outlet.write("stdout", bytes)));
      pumps.push(new Pump(child.stderr!, (bytes) => outlet.write("stderr", bytes)));
    }
    const isForeground = !outlet && decidesOnCtrlC(command, scope);
    const life = supervise(started, isForeground, scope, activity).then(async (outcome) => {
      if (outlet) await unlessAborted(scope.run.secondStop, Promise.all(pumps.map((pump) => pump.drain())));
      if (!outlet && outcome.status === "failed" && outcome.failures[0].code === exitCodeOf("SIGPIPE")) {
        scope.run.brokePipe = true;
      }
      const ranInCmd = launches[0].verbatim && !command.argv;
      if (ranInCmd && outcome.status === "failed") await explainCmdFailure(command.text, env, scope);
      scope.run.live.delete(life);
      return outcome;
    });
    scope.run.live.add(life);
    return await life;
  } finally {
    scope.run.writers.ended++;
    outlet?.close();
    // A process left in the background keeps its label for as long as the run lasts.
    for (const pump of pumps.filter(({ done }) => !done)) {
      scope.run.closers.push(() => pump.cancel());
      if (scope.call.trail) (scope.call.trail.openPipes ??= []).push(pump.ended);
    }
  }
}

/** Ctrl-C reaches all that is in the terminal at once. A service or a cleanup must outlast what runs beside it. */
function wantsTerminal(command: Command, scope: Scope): boolean {
  return isAlone(command, scope) || !(scope.cleanup || scope.services.own || scope.runner.isInService);
}

function isAlone(command: Command, scope: Scope): boolean {
  return !scope.output.beside || command.tty === true;
}

/** A limit that the user has set holds for every command. `Infinity` is none. */
function decidesOnCtrlC(command: Command, scope: Scope): boolean {
  const { hasKillTimeout, killTimeout } = scope.runner;
  return isAlone(command, scope) && (!hasKillTimeout || killTimeout === Infinity);
}

async function supervise(
  started: Supervised,
  isForeground: boolean,
  scope: Scope,
  activity: Activity,
): Promise<Outcome> {
  const { child } = started;
  const { run } = scope;
  run.spawned++;
  // Taken now: a second request to stop may have come by the time that the first is acted on.
  const force = run.secondStop;
  const request = await waitForExitOrStop(started, scope, activity);
  let exit = request ? undefined : await child.exited;
  const failure = exit && exit.code !== 0 ? failureOf(exit, scope) : undefined;
  const isCutShort = request !== undefined || failure !== undefined;
  if (isCutShort) {
    const options = { ...stopOptions(scope, request), force, spareDaemons: !request };
    if (await started.stop(options, isForeground)) emit(scope, { type: "killed", activity });
  }
  exit ??= await child.exited;
  started.release();
  child.closeInput();
  if (isCutShort && !isTerminalInUse(scope)) repairTerminal();

  activity.exitCode = exit.code;
  activity.signal = exit.signal;
  if (!request) return failure ?? OK;
  activity.status = "stopped";
  if (scope.signal.aborted) return { status: "stopped", exitedZero: exit.code === 0 };
  // One that was killed through its handle ends only itself.
  run.killed++;
  return OK;
}

/** Resolves with the request to stop it, or with nothing where it has ended by itself. */
async function waitForExitOrStop(
  started: Supervised,
  scope: Scope,
  activity: Activity,
): Promise<StopReason | undefined> {
  const { child } = started;
  let request: StopReason | undefined;
  let stop!: (reason: StopReason | undefined) => void;
  const firstEnd = new Promise<Exit | undefined>((resolve, reject) => {
    child.exited.then(resolve, reject);
    stop = (reason) => {
      request ??= reason ?? {};
      resolve(undefined);
    };
  });
  const unlink = onAbort(scope.signal, () => stop(scope.signal.reason));
  const kill = (signal?: string) => stop({ signal });
  activity.process = { pid: child.pid, write: child.write, closeInput: child.closeInput, kill };
  emit(scope, { type: "spawn", activity });

  const exit = await firstEnd;
  // Ctrl-C can end the command before xrun has heard of it. That is no failure, and no reason to go on.
  if (exit && await started.endedWithGroup(exit)) await sleep(SIGNAL_DELAY, scope.signal);
  unlink();
  return request;
}

/** A command, a function or a program that uses the library may have set the terminal's modes for itself. */
function isTerminalInUse({ run }: Scope): boolean {
  return run.supervisor.isTerminalInUse || run.waiting.size > 0 || !run.options.ownsProcess;
}

function failureOf({ code, signal }: Exit, scope: Scope): Outcome {
  return signal
    ? fail(scope, `was killed by ${signal}`, { code: exitCodeOf(signal) })
    : fail(scope, `exited with code ${code}`, { code });
}

export function stopOptions(scope: Scope, reason: StopReason | undefined): StopOptions {
  const { runner, run, output } = scope;
  const owner = output.activity?.label ?? "this run";
  return {
    signal: reason?.signal ?? runner.killSignal,
    grace: runner.killTimeout,
    force: run.secondStop,
    onSurvivors: () =>
      notify(scope, "warn", `Some processes of ${owner} could not be stopped, and may still be running.`),
  };
}

/** A hint, for where a command that was written for sh has failed under cmd.exe. */
async function explainCmdFailure(text: string, env: Env, scope: Scope): Promise<void> {
  const { explainShSyntax } = await import("../process/windows/sh-syntax.ts");
  const hint = explainShSyntax(text, env, scope.cwd);
  if (hint) notify(scope, "warn", hint);
}

/** The console of Windows has all colours, and sets no variable to say so. */
function colorLevel(env: Env): string {
  if (isWindows || /truecolor|24bit/.test(env.COLORTERM ?? "")) return "3";
  return /256/.test(env.TERM ?? "") ? "2" : "1";
}
