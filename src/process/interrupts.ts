import { isWindows } from "../host/mod.ts";
import { sendSignal, STOP_SIGNALS } from "./signals.ts";
import type { Supervisor } from "./supervisor.ts";

/** A parent that passes a signal on does so within this many milliseconds of the terminal. */
const ECHO_TIME = 500;
const FORWARDING_PARENT = /^(\S*\/)?(node\S* +\S*\b)?(npm|npx|pnpm|yarn|bun)\b|\bdeno(\.exe)? task\b/;

/** Calls back for each request to stop. Returns a function that takes the listeners off again. */
export function listenForSignals(supervisor: Supervisor, onStop: (signal: string) => void): () => void {
  let firstAt: number | undefined;
  let echoed = false;
  const onSignal = async (signal: string) => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      return onStop(signal);
    }
    // A closing terminal and its shell both send a hang-up, and neither is a person losing patience.
    if (signal === "SIGHUP") return;
    // Under `npm run`, one Ctrl-C arrives twice.
    if (!echoed && performance.now() - firstAt < ECHO_TIME) {
      echoed = true;
      if (FORWARDING_PARENT.test(await (await import("./table.ts")).commandLineOf(process.ppid))) return;
    }
    onStop(signal);
  };
  const listeners = new Map<string, () => void>(STOP_SIGNALS.map((signal) => [signal, () => void onSignal(signal)]));
  if (!isWindows) {
    listeners.set("SIGTSTP", () => {
      supervisor.signalGroups("SIGSTOP");
      sendSignal(process.pid, "SIGSTOP");
    });
    listeners.set("SIGCONT", () => supervisor.signalGroups("SIGCONT"));
  }
  for (const [signal, listener] of listeners) process.on(signal, listener);
  return () => listeners.forEach((listener, signal) => process.off(signal, listener));
}
