// Kills trees on Windows with the system's own programs, for the runtimes that cannot make job objects.
import { execFile } from "node:child_process";
import path from "node:path";
import { createInterface } from "node:readline";
import { processEnv } from "../../host/mod.ts";
import { sendSignal } from "../signals.ts";
import type { Root } from "./watchdog.ts";

export interface ListedProcess {
  pid: number;
  parent: number;
  /** In milliseconds since 1970. Undefined where the system does not tell. */
  createdAt?: number;
}

/** Milliseconds by which the system's clock for processes may lag. */
const CLOCK_TICK = 20;
const TOOL_TIMEOUT = 20_000;
const LIST_SCRIPT = "Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object { " +
  "$_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds() -join ' ' }";

/** Says whether their descendants could be found. The roots themselves are killed in any case. */
export async function killTrees(roots: Root[]): Promise<boolean> {
  const pids = roots.flatMap(({ pid }) => ["/PID", String(pid)]);
  if (await runSystemTool("taskkill.exe", ["/T", "/F", ...pids]) !== undefined) return true;
  return await killByList(roots);
}

/** What xrun does as the watchdog. */
export async function beWatchdog(): Promise<void> {
  let roots: Root[] = [];
  for await (const line of createInterface({ input: process.stdin })) {
    if (line.endsWith("]")) roots = JSON.parse(line);
  }
  // `taskkill` cannot follow a tree from a root that has gone, as these have with xrun.
  if (roots.length > 0) await killByList(roots);
}

async function killByList(roots: Root[]): Promise<boolean> {
  const listed = await listProcesses();
  // Parents first: a shell whose child died before it would start its next command.
  const family = familyOf(roots, listed);
  for (const pid of family) sendSignal(pid, "SIGKILL");
  return listed.length > 0;
}

/** The roots and their descendants. A process that is older than its parent had another parent of that id. */
export function familyOf(roots: Root[], listed: ListedProcess[]): number[] {
  const family = new Map(roots.map(({ pid, startedAt }) => [pid, startedAt - CLOCK_TICK]));
  for (const [parent, since] of family) {
    for (const { pid, createdAt = since } of listed.filter((each) => each.parent === parent)) {
      if (createdAt >= since && !family.has(pid)) family.set(pid, createdAt);
    }
  }
  return [...family.keys()];
}

async function listProcesses(): Promise<ListedProcess[]> {
  const powerShell = path.join("WindowsPowerShell", "v1.0", "powershell.exe");
  const listed = numbersIn(await runSystemTool(powerShell, ["-NoProfile", "-NonInteractive", "-Command", LIST_SCRIPT]));
  if (listed.length > 0) return listed.map(([pid, parent, createdAt]) => ({ pid, parent, createdAt }));
  // Without creation times, an unrelated process could be taken for a child. Wine has no other list to offer.
  if (!processEnv.WINELOADER) return [];
  const text = await runSystemTool(path.join("wbem", "wmic.exe"), ["process", "get", "ParentProcessId,ProcessId"]);
  return numbersIn(text?.replaceAll("\0", "")).map(([parent, pid]) => ({ pid, parent }));
}

function numbersIn(text = ""): number[][] {
  return text.split("\n").map((line) => line.trim().split(/\s+/).map(Number)).filter((row) => row[1] >= 0);
}

/** Its output, or undefined where it failed. It is named in full, since a project's folder and PATH would come first. */
function runSystemTool(name: string, args: string[]): Promise<string | undefined> {
  const program = path.join(processEnv.SystemRoot ?? "C:\\Windows", "System32", name);
  const options = { encoding: "latin1", timeout: TOOL_TIMEOUT, windowsHide: true } as const;
  return new Promise((resolve) => {
    execFile(program, args, options, (error, stdout) => resolve(error ? undefined : stdout)).stdin?.end();
  });
}
