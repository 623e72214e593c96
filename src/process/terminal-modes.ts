// Puts the terminal back as it was, after a task that had no chance to. A process has one terminal, so this is global.
import { appendFileSync, closeSync, openSync } from "node:fs";
import { type Host, isWindows, runtime, type TerminalModes } from "../host/mod.ts";

/** Leaves the alternate screen, shows the cursor, and ends mouse reports and bracketed paste. */
const LEAVE_FULL_SCREEN = "\x1b[?1047l\x1b[?25h\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\x1b[?2004l";

let saving: Promise<void> | undefined;
let saved: { terminal: TerminalModes; modes: string } | undefined;

export function hasTerminal(host: Host): boolean {
  if ([0, 1, 2].some((fd) => host.isTerminal(fd))) return true;
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}

/** For before the first task that could change them. */
export function saveTerminalModes(host: Host): Promise<void> {
  saving ??= isWindows ? Promise.resolve() : save(host);
  return saving;
}

async function save(host: Host): Promise<void> {
  const terminal = host.terminalModes?.() ?? (await import("./stty.ts")).sttyModes;
  const modes = terminal.read();
  if (modes === undefined) return;
  saved = { terminal, modes };
  // Bun and Node do this themselves, except when they end by a signal.
  if (runtime === "deno") process.on("exit", restoreTerminalModes);
}

/** Says whether they had been changed. */
export function restoreTerminalModes(): boolean {
  const present = saved?.terminal.read();
  if (!saved || present === undefined || present === saved.modes) return false;
  saved.terminal.write(saved.modes);
  return true;
}

/** For undoing a change that xrun itself made before the modes were saved, so that it is not put back later. */
export function changeSavedModes(change: () => void): void {
  restoreTerminalModes();
  change();
  if (saved) saved.modes = saved.terminal.read() ?? saved.modes;
}

/** For after a program that was cut short. One that had changed the modes may have taken the whole screen too. */
export function repairTerminal(): void {
  try {
    if (restoreTerminalModes()) appendFileSync("/dev/tty", LEAVE_FULL_SCREEN);
  } catch {
    // The terminal has closed.
  }
}
