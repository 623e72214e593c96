// The system's live processes: from /proc where there is one, else from `ps`.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { nextTurn } from "../host/clock.ts";
import { readProcFile, readProcStat } from "./proc-stat.ts";

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
  name: string;
  suspended: boolean;
  /** In clock ticks since the system started. 0 where it does not tell. */
  started: number;
  /** Bit n - 1 is set where it ignores signal n, or has a handler for it. Linux only. */
  ignored?: number;
  caught?: number;
}
export type ProcessTable = Map<number, ProcessRow>;

const HAS_PROC = existsSync("/proc/self/stat");
let nextReading: Promise<ProcessTable> | undefined;
/** Those that have been read since the latest table was. */
let environments: Map<number, string> | undefined;

/** All who ask in one turn of the event loop share one reading, which is taken after they asked. */
export function readTable(): Promise<ProcessTable> {
  nextReading ??= nextTurn().then(() => {
    nextReading = undefined;
    environments = undefined;
    const rows = HAS_PROC ? readProc() : parsePs(ps("-A", "-o", "pid=,ppid=,pgid=,stat=,ucomm="));
    return new Map(rows.map((row) => [row.pid, row]));
  });
  return nextReading;
}

function readProc(): ProcessRow[] {
  return listProc().flatMap((pid) => {
    const stat = readProcStat(pid);
    // A zombie that no one reaps would otherwise be waited for without end.
    if (!stat || ("ZX".includes(stat.state) && stat.threads === 1)) return [];
    return { ...stat, pid, suspended: stat.state === "T" };
  });
}

function listProc(): number[] {
  try {
    return readdirSync("/proc").map(Number).filter(Number.isInteger);
  } catch {
    return [];
  }
}

export function parsePs(text: string): ProcessRow[] {
  const lines = text.matchAll(/^ *(\d+) +(\d+) +(\d+) +([^Z\s])\S* *(.*)/gm);
  return [...lines].map(([, pid, parent, group, state, name]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    name: name.trim(),
    suspended: state === "T",
    started: 0,
  }));
}

/** The environment that a process started with, as one text. Empty where the system does not tell. */
export function environmentOf(pid: number): string {
  environments ??= HAS_PROC ? new Map() : environmentsFromPs();
  if (HAS_PROC && !environments.has(pid)) environments.set(pid, readProcFile(pid, "environ"));
  return environments.get(pid) ?? "";
}

/** macOS prints each process's environment after its command line. */
function environmentsFromPs(): Map<number, string> {
  const lines = ps("-A", "-E", "-ww", "-o", "pid=,command=").matchAll(/^ *(\d+) (.*)/gm);
  return new Map([...lines].map(([, pid, text]) => [Number(pid), text]));
}

export function commandLineOf(pid: number): string {
  return HAS_PROC ? readProcFile(pid, "cmdline").replaceAll("\0", " ") : ps("-o", "args=", "-p", String(pid));
}

/** A text that stays the same for as long as a sleeping process is not woken. Undefined for one that may be running. */
export function sleepOf(pid: number): string | undefined {
  const status = readProcFile(pid, "status");
  return /^State:\s+S/m.test(status) ? status.match(/ctxt_switches:\s+\d+/g)?.join() : undefined;
}

/** Without the line of `ps` itself. */
function ps(...args: string[]): string {
  const { pid, stdout } = spawnSync("ps", args, { encoding: "latin1", maxBuffer: Infinity });
  return (stdout ?? "").replace(new RegExp(`^ *${pid} .*`, "m"), "");
}
