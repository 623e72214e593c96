import { isWindows } from "../host/mod.ts";

const ON_LINUX = process.platform === "linux";
const NUMBERS: Record<string, number> = {
  SIGHUP: 1,
  SIGINT: 2,
  SIGQUIT: 3,
  SIGILL: 4,
  SIGTRAP: 5,
  SIGABRT: 6,
  SIGBUS: ON_LINUX ? 7 : 10,
  SIGFPE: 8,
  SIGKILL: 9,
  SIGUSR1: ON_LINUX ? 10 : 30,
  SIGSEGV: 11,
  SIGUSR2: ON_LINUX ? 12 : 31,
  SIGPIPE: 13,
  SIGALRM: 14,
  SIGTERM: 15,
  SIGXCPU: 24,
  SIGXFSZ: 25,
  SIGVTALRM: 26,
  SIGPROF: 27,
  SIGIO: ON_LINUX ? 29 : 23,
  SIGSYS: ON_LINUX ? 31 : 12,
};

/** The signals that ask xrun to stop. */
export const STOP_SIGNALS: NodeJS.Signals[] = isWindows
  ? ["SIGINT", "SIGBREAK", "SIGHUP"]
  : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

/** From `TERM`, `sigterm` or `15`. */
export function parseSignal(text: string): string | undefined {
  const name = text.toUpperCase().replace(/^(SIG)?/, "SIG");
  return Object.keys(NUMBERS).find((known) => known === name || String(NUMBERS[known]) === text);
}

export function signalNumber(signal: string): number {
  return NUMBERS[signal] ?? 0;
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

/** Ends this process by the signal itself, so that a calling shell stops its script too. */
export function dieBy(signal: string): Promise<never> {
  if (!isWindows) {
    // Removing the last listener is what restores the default action, also of SIGPIPE, which runtimes ignore.
    process.on(signal, () => {}).removeAllListeners(signal);
    sendSignal(process.pid, signal);
  }
  return new Promise(() => setTimeout(() => process.exit(exitCodeOf(signal)), 50));
}
