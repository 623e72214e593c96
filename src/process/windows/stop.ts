import { setTimeout as pause } from "node:timers/promises";
import { now } from "../../host/clock.ts";
import type { StopRequest } from "../stop-tree.ts";
import type { WindowsTree } from "./trees.ts";

const POLL_INTERVAL = 10;
/** How long to wait for killed processes to go. */
const KILL_PATIENCE = 2000;

/**
 * Resolves when the trees are gone, and says whether they outlasted their grace period. They have one only after Ctrl-C,
 * which the console has told them of: xrun has no way to ask a process to stop.
 */
export async function stopOnWindows(trees: WindowsTree[], request: StopRequest): Promise<boolean> {
  request.onSignalled();
  for (const { job } of trees) job?.gatherEarlyChildren();
  if (request.delivered && await waitUntilGone(trees, request.grace, request.force)) return false;

  const withoutJob = trees.filter((tree) => tree.isRunning && !tree.job?.holdsItsProcess);
  const foundAll = withoutJob.length === 0 || await (await import("./kill.ts")).killTrees(withoutJob);
  for (const { job } of trees) job?.kill();
  const areGone = await waitUntilGone(trees, KILL_PATIENCE);
  if (!foundAll || !areGone) request.onSurvivors?.();
  return request.delivered;
}

async function waitUntilGone(trees: WindowsTree[], patience: number, force?: AbortSignal): Promise<boolean> {
  const deadline = now() + patience;
  while (trees.some(isAlive)) {
    if (force?.aborted || now() >= deadline) return false;
    await pause(POLL_INTERVAL);
  }
  return true;
}

function isAlive({ job, isRunning }: WindowsTree): boolean {
  return job?.holdsItsProcess ? !job.isEmpty : isRunning;
}
