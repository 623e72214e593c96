// `start()`: a run for a program, with a project's scripts and tasks, that never ends the process.
import path from "node:path";
import type { CommandHandle, Runnable, RunResult, StartOptions } from "../api.d.ts";
import { createInliner } from "../cli/inliner.ts";
import { onAbort } from "../engine/abort.ts";
import { Environment } from "../engine/environment.ts";
import { outside } from "../engine/functions/boundary/current.ts";
import { errorOf } from "../engine/guard.ts";
import type { Run } from "../engine/run.ts";
import { now, wallClock } from "../host/clock.ts";
import { type Host, loadHost, processEnv } from "../host/mod.ts";
import { Terminal } from "../output/terminal.ts";
import { binFolders, prependPath } from "../process/search-path.ts";
import { parseSignal } from "../process/signals.ts";
import { discover } from "../project/discover.ts";
import { statOf } from "../project/paths.ts";
import { hasCode, readProject } from "../project/project.ts";
import { assembleRun, exitCodeFor } from "../run/assemble.ts";
import { DURATION_FORMS, parseDuration } from "../tasks/duration.ts";
import { describeValue, UserError } from "../tasks/errors.ts";
import type { Activity, Outcome } from "../tasks/events.ts";
import { readFields, record } from "../tasks/fields.ts";
import { isGroup, toStep } from "../tasks/normalize.ts";
import type { Registry } from "../tasks/registry.ts";
import { toStopMode } from "../tasks/settings.ts";
import { type Step, type Task, within } from "../tasks/steps.ts";
import { loadInto } from "./code.ts";
import type { Control } from "./handle.ts";
import { type Instance, INTERNALS } from "./internals.ts";

const OUTPUTS = ["prefix", "group", "raw", "none"];
const OPTION_NAMES = [
  ...["cwd", "env", "serial", "jobs", "race", "retry", "timeout", "stopOnError", "killSignal", "killTimeout"],
  ...["force", "inline", "output", "signal"],
];

/** A module runs only once, so what each project's code defined is kept. Projects load one at a time. */
const loadedProjects = new Map<string, Promise<Registry>>();

export async function runForProgram(
  instance: Instance,
  tasks: Runnable,
  options: StartOptions,
  control: Control,
): Promise<Omit<RunResult, "commands" | "duration">> {
  const { env, retry, timeout, killSignal, killTimeout } = checkOptions(options);
  const host = await loadHost();
  const cwd = path.resolve(options.cwd ?? ".");
  if (!statOf(cwd)?.isDirectory()) throw new UserError(`The folder ${cwd} does not exist.`);
  const step = toMembers(
    toStep(Array.isArray(tasks) ? tasks : [tasks], undefined, options.serial ? "series" : "parallel"),
    { retry, timeout },
    options,
  );
  const registry = await readTasks(instance, cwd, host);

  const terminal = new Terminal(host);
  const endingSignal = ({ status }: Outcome) =>
    status === "stopped" ? run.signal.reason?.signal ?? "SIGTERM" : undefined;
  const run: Run = await assembleRun(host, {
    screen: terminal,
    output: options.output ?? "prefix",
    log: { level: "quiet" },
    publish: (event) => outside(() => control.publish(event)),
    observers: [(event) => event.type === "spawn" && control.commands.push(commandHandle(event.activity))],
    cwd,
    env: Environment.process.isolated().with({ PATH: prependPath({ ...processEnv, ...env }, binFolders(cwd)) }),
    inline: options.inline === false ? undefined : createInliner(host),
    alwaysSpawn: true,
    force: options.force,
    endingSignal,
  });
  control.stop = (signal) => run.stop(signal);
  if (control.stopRequest) run.stop(control.stopRequest.signal);
  const unlink = options.signal && onAbort(options.signal, () => run.signal.aborted || run.stop());

  // PATH is in the layer below, with node_modules/.bin in front.
  const { PATH: _, ...variables } = env ?? {};
  const stopOnError = toStopMode(options.stopOnError) ?? registry.settings.stopOnError;
  const outcome = await run.start(
    {
      kind: "runner",
      step,
      project: registry,
      env: variables,
      stdin: "pipe",
      jobs: options.jobs,
      killSignal,
      killTimeout,
      stopOnError,
    },
  );
  unlink?.();
  await terminal.drained();
  const error = outcome.status === "failed" ? errorOf(outcome.failures) : undefined;
  return { ok: outcome.status === "ok", exitCode: exitCodeFor(outcome, endingSignal(outcome)), error };
}

/** Refuses what a program without types may get wrong, and gives the values that have several forms in one. */
function checkOptions(options: StartOptions) {
  const { jobs, output, killSignal, killTimeout } = record(options, "options", OPTION_NAMES);
  const refuse = (name: keyof StartOptions, expected: string): never => {
    throw new UserError(`"${name}" must be ${expected}, not ${describeValue(options[name])}.`);
  };
  if (jobs !== undefined && jobs !== Infinity && !(Number.isInteger(jobs) && Number(jobs) > 0)) {
    refuse("jobs", "a whole number from 1 up");
  }
  if (output !== undefined && !OUTPUTS.includes(String(output))) refuse("output", `one of ${OUTPUTS.join(", ")}`);
  return {
    ...readFields({ env: options.env, retry: options.retry, timeout: options.timeout }),
    killSignal: killSignal ? parseSignal(String(killSignal)) ?? refuse("killSignal", "a signal") : undefined,
    killTimeout: killTimeout === undefined
      ? undefined
      : parseDuration(killTimeout) ?? refuse("killTimeout", DURATION_FORMS),
  };
}

function toMembers(step: Step, { retry, timeout }: Pick<Task, "retry" | "timeout">, { race }: StartOptions): Step {
  if (!isGroup(step)) return step;
  const fields = { ...(retry && { retry }), ...(timeout && { timeout }) };
  const steps = step.steps.map((member) =>
    member.kind === "call" ? { ...member, fields, named: true } : within(fields, member)
  );
  return { ...step, steps, endsOn: race ? "any" : undefined };
}

async function readTasks(instance: Instance, cwd: string, host: Host): Promise<Registry> {
  const own = instance[INTERNALS].registry;
  const open = () => readProject(discover(cwd, false), { host, initCwd: cwd, flags: {} });
  const project = await open();
  // A task file that calls `start()` itself is loaded already.
  if (hasCode(project) && !project.modules.some((file) => own.sources.has(file) || file === process.argv[1])) {
    if (!loadedProjects.has(project.root)) {
      const loading = Promise.allSettled(loadedProjects.values()).then(open);
      loadedProjects.set(
        project.root,
        loading.then((fresh) => loadInto(instance, fresh, false).then(() => fresh.registry)),
      );
    }
    project.registry.adoptCode(await loadedProjects.get(project.root)!);
  }
  await Promise.allSettled(loadedProjects.values());
  project.registry.adoptCode(instance[INTERNALS].registry);
  project.finish();
  return project.registry;
}

function commandHandle(activity: Activity): CommandHandle {
  const { pid, write, closeInput, kill } = activity.process!;
  return {
    id: activity.id,
    name: activity.label,
    command: activity.command!,
    pid,
    startedAt: wallClock(activity.startedAt),
    get state() {
      return activity.status;
    },
    get exitCode() {
      return activity.exitCode;
    },
    get signal() {
      return activity.signal;
    },
    get duration() {
      return (activity.endedAt ?? now()) - activity.startedAt;
    },
    input: {
      write: (data) => write(typeof data === "string" ? new TextEncoder().encode(data) : data),
      end: closeInput,
    },
    kill,
  };
}
