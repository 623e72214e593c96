// What Linux tells of one process in /proc/PID/stat. See proc(5).
import { readFileSync } from "node:fs";

export interface ProcStat {
  name: string;
  state: string;
  parent: number;
  group: number;
  /** The foreground group of its terminal. */
  terminalGroup: number;
  flags: number;
  threads: number;
  started: number;
  /** In each of these three, bit n - 1 stands for signal n. */
  pending: number;
  ignored: number;
  caught: number;
}

const PF_EXITING = 0x4;
const PF_FORKNOEXEC = 0x40;
const PF_SIGNALED = 0x400;
/** The kernel marks a process with a pending SIGKILL as soon as any signal dooms it. */
const SIGKILL_BIT = 1 << 8;

/** Undefined where the process is gone, or the system has no /proc. */
export function readProcStat(pid: number): ProcStat | undefined {
  const text = readProcFile(pid, "stat");
  if (text === "") return undefined;
  // The name may itself hold spaces and brackets.
  const nameEnd = text.lastIndexOf(")");
  const fields = text.slice(nameEnd + 2).split(" ");
  return {
    name: text.slice(text.indexOf("(") + 1, nameEnd),
    state: fields[0],
    parent: Number(fields[1]),
    group: Number(fields[2]),
    terminalGroup: Number(fields[5]),
    flags: Number(fields[6]),
    threads: Number(fields[17]),
    started: Number(fields[19]),
    pending: Number(fields[28]),
    ignored: Number(fields[30]),
    caught: Number(fields[31]),
  };
}

/** Whether a child of xrun has ended or is about to. */
export function isDying(pid: number): boolean {
  if (process.platform !== "linux") return false;
  const stat = readProcStat(pid);
  return !stat || (stat.flags & (PF_EXITING | PF_SIGNALED)) !== 0 || (stat.pending & SIGKILL_BIT) !== 0;
}

/** Whether a child that has not been reaped yet ended before it became its program. */
export function diedBeforeExec(pid: number): boolean {
  const flags = readProcStat(pid)?.flags ?? 0;
  return (flags & PF_EXITING) !== 0 && (flags & PF_FORKNOEXEC) !== 0;
}

/** Empty where it cannot be read: a process can vanish between any two reads. */
export function readProcFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "latin1");
  } catch {
    return "";
  }
}
