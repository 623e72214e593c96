// Starts a command's process, and waits its turn where the system has no room for one more.
import { statSync } from "node:fs";
import type { Launch } from "../process/launch.ts";
import type { Supervised } from "../process/supervisor.ts";
import { codeOf, messageOf, UserError } from "../tasks/errors.ts";
import { sleep, unlessAborted } from "./abort.ts";
import { notify } from "./activity.ts";
import { mayStart } from "./guard.ts";
import type { Scope } from "./scope.ts";

/** The system has run out of something that another command's end gives back. */
const SHORTAGES = ["EMFILE", "ENFILE", "EAGAIN"];

export interface Wiring {
  output: "pipe" | "inherit";
  wantsTerminal: boolean;
}

/** Tries each way to start it in turn. Undefined where the run was stopped first. */
export async function spawnCommand(
  launches: Launch[],
  { output, wantsTerminal }: Wiring,
  scope: Scope,
): Promise<Supervised | undefined> {
  const { run: { supervisor, live }, runner, cwd } = scope;
  const untried = [...launches];
  let waitedInVain = false;
  while (mayStart(scope)) {
    const request = { ...untried[0], cwd, stdin: runner.stdin, output };
    try {
      if (scope.cleanup) return await supervisor.startSurely(request, wantsTerminal);
      return await supervisor.start(request, wantsTerminal);
    } catch (error) {
      const isShortage = SHORTAGES.includes(codeOf(error) ?? "");
      if (isShortage && (live.size > 0 || !waitedInVain)) {
        waitedInVain = live.size === 0;
        await waitForRoom(scope);
        continue;
      }
      untried.shift();
      if (isShortage || untried.length === 0) throw explain(error, launches.at(-1)!, cwd);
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
