// The system's live processes: from /proc where there is one, else from `ps`.
import { existsSync, readdirSync, readFileSync } from "node:fs";

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
  suspended?: boolean;
  /** Bit n - 1 is set where it ignores signal n. Linux only, as is `started`. */
  ignored: number;
  started: number;
}
export type ProcessTable = Map<number, ProcessRow>;

const HAS_PROC = existsSync("/proc/self/stat");
/** The kernel's flags PF_EXITING and PF_FORKNOEXEC. */
const EXITING_WITHOUT_EXEC = 0x44;
let pending: Promise<ProcessTable> | undefined;

/** All who ask in one turn of the event loop share one reading, which is taken after they asked. */
export function readTable(): Promise<ProcessTable> {
  return pending ??= new Promise((resolve) => setImmediate(resolve)).then(async () => {
    pending = undefined;
    const rows = HAS_PROC ? readProc() : parsePs(await ps("-A", "-o", "pid=,ppid=,pgid=,stat="));
    return new Map(rows.map((row) => [row.pid, row]));
  });
}

function readProc(): ProcessRow[] {
  return attempt(() => readdirSync("/proc"), []).filter((name) => /^\d/.test(name)).flatMap((name) => {
    const stat = readProcFile(name, "stat");
    const fields = statFields(stat);
    // A zombie that no one reaps would otherwise be waited for without end.
    if (stat === "" || (/[ZX]/.test(fields[0]) && fields[17] === "1")) return [];
    const [parent, group, started, ignored] = [1, 2, 19, 30].map((index) => Number(fields[index]));
    return { pid: Number(name), parent, group, started, ignored, suspended: fields[0] === "T" };
  });
}

/** Whether a child that has not been reaped yet ended before it became its program. Only Linux tells. */
export function diedBeforeExec(pid: number): boolean {
  return (Number(statFields(readProcFile(String(pid), "stat"))[6]) & EXITING_WITHOUT_EXEC) === EXITING_WITHOUT_EXEC;
}

/** The fields after the program's name, which may itself hold spaces and brackets. */
function statFields(stat: string): string[] {
  return stat.slice(stat.lastIndexOf(")") + 2).split(" ");
}

export function parsePs(text: string): ProcessRow[] {
  return [...text.matchAll(/^ *(\d+) +(\d+) +(\d+) +([^Z\s])/gm)].map(([, pid, parent, group, state]) => (
    {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      ignored: 0,
      started: 0,
      ...(state === "T" && { suspended: true }),
    }
  ));
}

/** The environment that a process started with, as one text. Empty where the system does not tell. */
export function environmentOf(pid: number): string {
  return HAS_PROC ? readProcFile(pid, "environ") : "";
}

export async function commandLineOf(pid: number): Promise<string> {
  return HAS_PROC ? readProcFile(pid, "cmdline").replaceAll("\0", " ") : await ps("-o", "args=", "-p", String(pid));
}

function readProcFile(pid: number | string, name: string): string {
  return attempt(() => readFileSync(`/proc/${pid}/${name}`, "latin1"), "");
}

/** A process can vanish between any two reads. */
function attempt<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

async function ps(...args: string[]): Promise<string> {
  const { spawnSync } = await import("node:child_process");
  const { pid, stdout } = spawnSync("ps", args, { encoding: "latin1" });
  return (stdout ?? "").replace(new RegExp(`^ *${pid} .*`, "m"), "");
}
