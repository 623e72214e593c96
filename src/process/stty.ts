import { spawnSync } from "node:child_process";
import type { TerminalModes } from "../host/mod.ts";
import { readProcStat } from "./proc-stat.ts";

export const sttyModes: TerminalModes = {
  read: () => stty("-g").trim() || undefined,
  write: (modes) => void stty(modes),
};

/** Does nothing in a background job, which would be stopped for touching the terminal. */
export function stty(setting: string): string {
  if (!isInForeground()) return "";
  return outputOf("/bin/sh", "-c", 'PATH=/usr/bin:/bin:$PATH; exec stty "$1" </dev/tty', "sh", setting);
}

function isInForeground(): boolean {
  const stat = readProcStat(process.pid);
  if (stat) return stat.group === stat.terminalGroup;
  const groups = outputOf("ps", "-o", "pgid=", "-o", "tpgid=", "-p", String(process.pid));
  const [group, terminalGroup] = groups.trim().split(/\s+/);
  return group === terminalGroup;
}

function outputOf(program: string, ...args: string[]): string {
  return spawnSync(program, args, { encoding: "latin1", stdio: ["ignore", "pipe", "ignore"] }).stdout ?? "";
}
