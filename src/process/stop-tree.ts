// Stops a process and all that it started, signalling each of them once.
import { spawnSync } from "node:child_process";
import { isWindows } from "../host/mod.ts";
import { sendSignal, signalNumber } from "./signals.ts";
import { environmentOf, type ProcessRow, type ProcessTable, readTable } from "./table.ts";

export interface Tree {
  /** Its live first processes. */
  roots(table: ProcessTable): number[];
  /** The process group that it has to itself. Without one, it is in xrun's. */
  group?: number;
  /** Text in the environment of its processes, by which orphans are still found. */
  marker?: string;
}

export interface StopRequest {
  signal: string;
  /** xrun's own group has had the signal already, as after Ctrl-C. */
  delivered?: boolean;
  onSignalled(): void;
  /** Milliseconds until SIGKILL. */
  grace: number;
  /** Cuts the grace short. */
  force: AbortSignal;
  /** Leaves alone what has moved to a group of its own, as a daemon does. */
  spareDaemons?: boolean;
}

/** How long to wait for SIGKILL to work, which it cannot on a process of another user. */
const KILL_PATIENCE = 2000;

/** Resolves when the tree is gone, and says whether that took SIGKILL. */
export async function stopTree(tree: Tree, request: StopRequest): Promise<boolean> {
  if (isWindows) {
    request.onSignalled();
    return killOnWindows(tree);
  }
  const { signal, force } = request;
  const deadline = performance.now() + request.grace;
  const noted = new Map<number, number>();
  const signalled = new Set<number>();
  const unsure = new Set<number>();
  const terminated = new Set<number>();

  for (let pass = 0;; pass++) {
    const table = await readTable();
    const home = tree.group ?? table.get(process.pid)?.group;
    const members = findMembers(tree, table, noted).filter((row) => !request.spareDaemons || row.group === home);
    const send = (rows: ProcessRow[], name: string, sent: Set<number>) => {
      for (const { pid } of rows.filter((row) => !sent.has(row.pid))) {
        sent.add(pid);
        sendSignal(pid, name);
      }
    };

    // One that left the group just as that was signalled has had nothing.
    for (const row of members) if (row.group !== home && unsure.delete(row.pid)) signalled.delete(row.pid);
    const atHome = members.filter((row) => row.group === home);
    if (pass === 0 && tree.group) sendSignal(-tree.group, signal);
    if (pass === 0 && (tree.group || request.delivered)) {
      for (const { pid } of atHome) [signalled, unsure].forEach((set) => set.add(pid));
    } else if (pass === 0) {
      // Children first: a nested xrun asks one of its children whether the whole group was signalled.
      send(atHome.toReversed(), signal, signalled);
    }
    if (pass === 0) request.onSignalled();
    // A suspended process takes no signal until it is woken.
    for (const row of members) if (row.suspended) sendSignal(row.pid, "SIGCONT");
    // An empty table means that the system would not tell, and only the group can be asked.
    if (table.size > 0 ? members.length === 0 : !(tree.group && sendSignal(-tree.group, 0))) return false;
    if (force.aborted || performance.now() >= deadline) return await killTree(tree, noted);

    // A process in a group of its own is left to its parent, which may be passing the signal on, until that is gone.
    const orphans = members.filter((row) => !noted.has(row.parent) || !table.has(row.parent));
    const roots = tree.roots(table);
    const strayGroups = orphans.filter((row) => row.group !== tree.group).map((row) => row.group);
    const strays = members.filter((row) =>
      row.group === home ? orphans.includes(row) : strayGroups.includes(row.group)
    );
    send(strays.filter((row) => row.group !== tree.group), signal, signalled);
    // `sh` starts background jobs deaf to SIGINT. Once their shell is gone, no one else will tell them.
    const deaf = (row: ProcessRow) => (row.ignored >> (signalNumber(signal) - 1)) & 1 && !roots.includes(row.pid);
    if (signal === "SIGINT" || signal === "SIGQUIT") send(orphans.filter(deaf), "SIGTERM", terminated);
    await pause(Math.min(2 + pass * 3, 50));
  }
}

async function killTree(tree: Tree, noted: Map<number, number>): Promise<true> {
  for (const deadline = performance.now() + KILL_PATIENCE; performance.now() < deadline; await pause(5)) {
    const members = findMembers(tree, await readTable(), noted);
    if (tree.group) sendSignal(-tree.group, "SIGKILL");
    if (members.filter((row) => sendSignal(row.pid, "SIGKILL")).length === 0) break;
  }
  return true;
}

/** Parents come before their children. `noted` keeps each member's start time, since an id can be used again. */
function findMembers(tree: Tree, table: ProcessTable, noted: Map<number, number>): ProcessRow[] {
  const since = table.get(process.pid)?.started ?? 0;
  const members = new Set(tree.roots(table).flatMap((pid) => table.get(pid) ?? []));
  for (const row of table.values()) {
    if (row.pid === process.pid || row.started < since) continue;
    const known = row.group === tree.group || noted.get(row.pid) === row.started;
    if (known || (tree.marker && cachedEnvironment(row).includes(tree.marker))) members.add(row);
  }
  for (const member of members) {
    noted.set(member.pid, member.started);
    for (const row of table.values()) if (row.parent === member.pid) members.add(row);
  }
  return [...members];
}

const environments = new WeakMap<ProcessRow, string>();

function cachedEnvironment(row: ProcessRow): string {
  if (!environments.has(row)) environments.set(row, environmentOf(row.pid));
  return environments.get(row)!;
}

function killOnWindows(tree: Tree): false {
  for (const pid of tree.roots(new Map())) {
    spawnSync("taskkill", ["/T", "/F", "/PID", String(pid)], { stdio: "ignore" });
  }
  return false;
}

function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
