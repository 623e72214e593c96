// Stops a process and all that it started, signalling each of them once.
import { setTimeout as pause } from "node:timers/promises";
import { now } from "../host/clock.ts";
import { Signaller } from "./signaller.ts";
import { belongsToAnotherUser, sendSignal } from "./signals.ts";
import { readTable } from "./table.ts";
import { type Tree, TreeMembers } from "./tree.ts";

export interface StopOptions {
  signal: string;
  /** Milliseconds until SIGKILL. */
  grace: number;
  /** Cuts the grace short. */
  force: AbortSignal;
  /** Leaves alone what has moved to a group of its own, as a daemon does. */
  spareDaemons?: boolean;
  /** Called where some of the tree may still be running in the end. */
  onSurvivors?(): void;
}

export interface StopRequest extends StopOptions {
  /** xrun's own group has had the signal already, as after Ctrl-C. */
  delivered: boolean;
  onSignalled(): void;
}

/** How long to wait for SIGKILL to work, which it cannot on a process of another user. */
const KILL_PATIENCE = 2000;

/** Resolves when the tree is gone, and says whether that took SIGKILL. */
export async function stopTree(tree: Tree, request: StopRequest): Promise<boolean> {
  const { signal, force, delivered, spareDaemons } = request;
  const deadline = now() + request.grace;
  const members = new TreeMembers(tree);
  let table = await readTable();
  const group = tree.group ?? table.get(process.pid)?.group;
  const signaller = new Signaller({ signal, deadline, group, ownsGroup: tree.group !== undefined, delivered });

  for (let round = 0;; round++) {
    const alive = members.find(table).filter((row) => !spareDaemons || row.group === group);
    signaller.signalDue(alive, tree.roots(table));
    if (round === 0) request.onSignalled();
    // A suspended process takes no signal until it is woken.
    for (const row of alive) if (row.suspended) sendSignal(row.pid, "SIGCONT");
    // An empty table means that the system would not tell, and only the group can be asked.
    const isGone = table.size > 0 ? alive.length === 0 : !(tree.group && sendSignal(-tree.group, 0));
    if (isGone) return false;
    if (force.aborted || now() >= deadline) break;
    await pause(Math.min(2 + round * 3, 50));
    table = await readTable();
  }
  if (!await killTree(tree, members)) request.onSurvivors?.();
  return true;
}

/** Says whether that has worked. */
async function killTree(tree: Tree, members: TreeMembers): Promise<boolean> {
  const deadline = now() + KILL_PATIENCE;
  while (now() < deadline) {
    const alive = members.find(await readTable());
    if (tree.group) sendSignal(-tree.group, "SIGKILL");
    const killed = alive.filter((row) => sendSignal(row.pid, "SIGKILL"));
    if (killed.length === 0) return !alive.some((row) => belongsToAnotherUser(row.pid));
    await pause(5);
  }
  return false;
}
