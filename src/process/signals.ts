import { isWindows, systemSignals } from "../host/mod.ts";
import { codeOf } from "../tasks/errors.ts";
import { restoreTerminalModes } from "./terminal-modes.ts";

/** Windows lacks these, but a project's options and xrun's exit codes are the same there. */
const POSIX_ONLY = { SIGQUIT: 3, SIGUSR1: 10, SIGUSR2: 12, SIGPIPE: 13, SIGALRM: 14 };

function signalNumbers(): Record<string, number> {
  return { ...POSIX_ONLY, ...systemSignals() };
}

/** The signals that ask xrun to stop. */
export const STOP_SIGNALS: NodeJS.Signals[] = isWindows
  ? ["SIGINT", "SIGBREAK", "SIGHUP"]
  : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

/** From `TERM`, `sigterm` or `15`. */
export function parseSignal(text: string): string | undefined {
  const name = text.toUpperCase().replace(/^(SIG)?/, "SIG");
  return Object.entries(signalNumbers()).find(([known, number]) => known === name || String(number) === text)?.[0];
}

export function signalNumber(signal: string): number {
  return signalNumbers()[signal] ?? 0;
}

/** The exit code by which a shell reports a death by this signal. */
export function exitCodeOf(signal: string): number {
  return 128 + signalNumber(signal);
}

/** A negative id is a group. Says whether anything was there. */
export function sendSignal(id: number, signal: string | 0): boolean {
  try {
    return process.kill(id, signal);
  } catch {
    return false;
  }
}

export function belongsToAnotherUser(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Ends this process by the signal itself, so that a calling shell stops its script too. */
export function dieBy(signal: string): Promise<never> {
  restoreTerminalModes();
  if (!isWindows) {
    // Removing the last listener is what restores the default action, also of SIGPIPE, which runtimes ignore.
    process.on(signal, () => {}).removeAllListeners(signal);
    sendSignal(process.pid, signal);
  }
  return new Promise(() => setTimeout(() => process.exit(exitCodeOf(signal)), 50));
}
