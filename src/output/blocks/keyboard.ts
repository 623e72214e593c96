// An echoed Enter moves the cursor, and the live tree would then be drawn over the wrong rows.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { isWindows } from "../../host/mod.ts";

/**
 * Switches the terminal's echo off, and returns what switches it on again. Ctrl-C and typing ahead work as before.
 * After Ctrl-Z or SIGKILL, an interactive shell restores the terminal by itself.
 */
export function muteKeyboard(): () => void {
  if (isWindows || !/\secho\s/.test(stty("-a"))) return () => {};
  const mute = () => void stty("-echo");
  const unmute = () => {
    process.off("SIGCONT", mute).off("exit", unmute);
    stty("echo");
  };
  mute();
  process.on("SIGCONT", mute).on("exit", unmute);
  return unmute;
}

/** A job in the background would be stopped for touching the terminal. */
function stty(setting: string): string {
  return isInForeground() ? output("/bin/sh", "-c", `command -p stty ${setting} </dev/tty`) : "";
}

function isInForeground(): boolean {
  const [group, foreground] = process.platform === "linux"
    ? groupsFromProc()
    : output("ps", "-o", "pgid=", "-o", "tpgid=", "-p", String(process.pid)).trim().split(/\s+/);
  return foreground !== undefined && group === foreground;
}

function groupsFromProc(): string[] {
  try {
    const fields = readFileSync("/proc/self/stat", "latin1").replace(/.*\) /s, "").split(" ");
    return [fields[2], fields[5]];
  } catch {
    return [];
  }
}

function output(program: string, ...args: string[]): string {
  return spawnSync(program, args, { encoding: "latin1", stdio: ["ignore", "pipe", "ignore"] }).stdout ?? "";
}
