import { now } from "../host/clock.ts";
import { isWindows } from "../host/mod.ts";
import { sendSignal, STOP_SIGNALS } from "./signals.ts";
import type { Supervisor } from "./supervisor.ts";

/** A parent that passes a signal on does so within this many milliseconds of the terminal. */
const ECHO_TIME = 500;
/** Milliseconds that commands get to prepare for Ctrl-Z. */
const SUSPEND_TIME = 100;
const FORWARDING_PARENT = /^(\S*\/)?(node\S* +\S*\b)?(npm|npx|pnpm|yarn|bun|timeout)\b|\bdeno(\.exe)? task\b/;

/** `npm run`, `deno task` and `timeout` pass on a signal that xrun has had already. */
async function isEcho(supervisor: Supervisor): Promise<boolean> {
  // No one can have lost patience with commands that have not been told yet.
  if (supervisor.stopper.isYetToSignal) return true;
  if (isWindows) return false;
  return FORWARDING_PARENT.test((await import("./table.ts")).commandLineOf(process.ppid));
}

/** Calls back for each request to stop. Returns a function that takes the listeners off again. */
export function listenForSignals(supervisor: Supervisor, onStop: (signal: string) => void): () => void {
  let firstAt: number | undefined;
  const onSignal = async (signal: string) => {
    supervisor.stopper.probe.noteSignalToXrun();
    if (firstAt === undefined) {
      firstAt = now();
      return onStop(signal);
    }
    if (await supervisor.stopper.leaveToForeground(signal)) return;
    // A closing terminal and its shell both send a hang-up, and neither is a person losing patience.
    if (signal === "SIGHUP") return;
    if (now() - firstAt < ECHO_TIME && await isEcho(supervisor)) return;
    onStop(signal);
  };
  const listeners: Record<string, () => void> = {};
  for (const signal of STOP_SIGNALS) listeners[signal] = () => void onSignal(signal);
  if (!isWindows) {
    let suspending: ReturnType<typeof setTimeout> | undefined;
    const suspend = () => {
      supervisor.signalGroups("SIGSTOP");
      sendSignal(process.pid, "SIGSTOP");
    };
    listeners.SIGTSTP = () => {
      // The system drops this for a command in another session, unless that listens for it, as a nested xrun does.
      const anyHeard = supervisor.signalGroups("SIGTSTP");
      suspending = setTimeout(suspend, anyHeard && !supervisor.isNested ? SUSPEND_TIME : 0);
    };
    listeners.SIGCONT = () => {
      clearTimeout(suspending);
      supervisor.signalGroups("SIGCONT");
    };
    listeners.SIGWINCH = () => void supervisor.signalGroups("SIGWINCH");
  }
  for (const signal in listeners) process.on(signal, listeners[signal]);
  return () => {
    for (const signal in listeners) process.off(signal, listeners[signal]);
  };
}
