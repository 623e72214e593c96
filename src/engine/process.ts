// The life of one command's process: start, output, and an end that leaves nothing behind.
import { statSync } from "node:fs";
import type { Exit } from "../host/mod.ts";
import { type Launch, launchesFor } from "../process/launch.ts";
import { Pump } from "../process/pump.ts";
import { exitCodeOf } from "../process/signals.ts";
import type { StopOptions, Supervised } from "../process/supervisor.ts";
import { codeOf, messageOf, UserError } from "../tasks/errors.ts";
import { type Activity, OK, type Outcome, type Outlet, STOPPED } from "../tasks/events.ts";
import type { Command } from "../tasks/steps.ts";
import { onAbort, sleep, type StopReason, unlessAborted } from "./abort.ts";
import { emit, notify, openOutlet } from "./activity.ts";
import { fail, mayStart } from "./guard.ts";
import type { Scope } from "./scope.ts";

type Env = Record<string, string>;

/** The system has run out of something that another command's end gives back. */
const SHORTAGES = ["EMFILE", "ENFILE", "EAGAIN"];

export async function runProcess(command: Command, env: Env, scope: Scope, activity: Activity): Promise<Outcome> {
  const outlet = openOutlet(scope, activity, command.tty);
  if (outlet?.color && !env.NO_COLOR && !scope.output.isPlain) env.FORCE_COLOR ??= colorLevel(env);
  // What xrun has queued must appear before what the command writes by itself.
  const queued = !outlet && scope.run.options.screen.handOver();
  if (queued) await unlessAborted(scope.signal, queued);

  const pumps: Pump[] = [];
  try {
    const started = await startWhenPossible(launchesFor(command, env, scope.cwd), command, outlet, scope);
    if (!started) return STOPPED;
    const { child } = started;
    if (outlet) {
      pumps.push(new Pump(child.stdout!, (bytes) => outlet.write("stdout", bytes)));
      pumps.push(new Pump(child.stderr!, (bytes) => outlet.write("stderr", bytes)));
    }
    const life = supervise(started, scope, activity).then(async (outcome) => {
      if (outlet) await unlessAborted(scope.run.secondStop, Promise.all(pumps.map((pump) => pump.drain())));
      if (!outlet && outcome.status === "failed" && outcome.failures[0].code === exitCodeOf("SIGPIPE")) {
        scope.run.brokePipe = true;
      }
      scope.run.live.delete(life);
      return outcome;
    });
    scope.run.live.add(life);
    return await life;
  } finally {
    outlet?.close();
    // A process left in the background keeps its label for as long as the run lasts.
    for (const pump of pumps) if (!pump.done) scope.run.closers.push(() => pump.cancel());
  }
}

async function startWhenPossible(
  launches: Launch[],
  command: Command,
  outlet: Outlet | undefined,
  scope: Scope,
): Promise<Supervised | undefined> {
  const { run, runner, cwd } = scope;
  for (let index = 0, retried = false; mayStart(scope);) {
    try {
      const request = { ...launches[index], cwd, stdin: runner.stdin, output: outlet ? "pipe" : "inherit" } as const;
      const alone = !scope.output.beside || command.tty === true;
      return await (scope.cleanup ? run.supervisor.startSurely(request, alone) : run.supervisor.start(request, alone));
    } catch (error) {
      const shortage = SHORTAGES.includes(codeOf(error) ?? "");
      if (shortage && (run.live.size > 0 || !retried)) {
        retried = run.live.size === 0;
        await waitForRoom(scope);
      } else if (shortage || ++index === launches.length) throw explain(error, launches.at(-1)!, cwd);
    }
  }
}

const queues = new WeakMap<object, Promise<unknown>>();

/** Commands that could not start line up, and each end of another lets one try again. */
async function waitForRoom(scope: Scope): Promise<void> {
  const { run } = scope;
  if (!queues.has(run)) {
    notify(scope, "warn", "The system allows no more open files or processes, so commands are queued.");
  }
  const turn = (queues.get(run) ?? Promise.resolve())
    .then(() => sleep(0, scope.signal))
    .then(() => unlessAborted(scope.signal, run.live.size > 0 ? Promise.race(run.live) : Promise.resolve()));
  queues.set(run, turn);
  await unlessAborted(scope.signal, turn);
}

function explain(error: unknown, { argv }: Launch, cwd: string): UserError {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    return new UserError(`The folder ${cwd} does not exist.`);
  }
  const reasons: Record<string, string> = {
    ENOENT: "it was not found",
    EMFILE: "too many files are open (see ulimit -n)",
    E2BIG: "its arguments and environment are too long",
  };
  return new UserError(`Cannot start ${argv[0]}: ${reasons[codeOf(error) ?? ""] ?? messageOf(error)}.`);
}

async function supervise(started: Supervised, scope: Scope, activity: Activity): Promise<Outcome> {
  const { child } = started;
  scope.run.spawned++;
  // Taken now: a second request to stop may have come by the time that the first is acted on.
  const force = scope.run.secondStop;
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

  let exit = await firstEnd;
  // Ctrl-C can end the command before xrun has heard of it, and that is no failure.
  if (exit && exit.code !== 0 && started.sharesTerminal && await scope.run.supervisor.groupWasSignalled()) {
    await sleep(200, scope.signal);
  }
  unlink();
  const stopped = request !== undefined;
  const failure = !stopped && exit!.code !== 0 ? failureOf(exit!, scope) : undefined;
  if (stopped || failure) {
    const options = { ...stopOptions(scope, request), force, spareDaemons: !stopped };
    if (await started.stop(options)) emit(scope, { type: "killed", activity });
    exit ??= await child.exited;
  }
  started.release();
  child.closeInput();
  activity.exitCode = exit!.code;
  activity.signal = exit!.signal;
  if (failure) return failure;
  // One that was killed through its handle ends only itself.
  if (stopped) activity.status = "stopped";
  if (stopped && !scope.signal.aborted) scope.run.killed++;
  return scope.signal.aborted && stopped ? { status: "stopped", exitedZero: exit!.code === 0 } : OK;
}

function failureOf({ code, signal }: Exit, scope: Scope): Outcome {
  return signal
    ? fail(scope, `was killed by ${signal}`, { code: exitCodeOf(signal) })
    : fail(scope, `exited with code ${code}`, { code });
}

export function stopOptions({ runner, run }: Scope, reason: StopReason | undefined): StopOptions {
  return { signal: reason?.signal ?? runner.killSignal, grace: runner.killTimeout, force: run.secondStop };
}

function colorLevel(env: Env): string {
  return /truecolor|24bit/.test(env.COLORTERM ?? "") ? "3" : /256/.test(env.TERM ?? "") ? "2" : "1";
}
