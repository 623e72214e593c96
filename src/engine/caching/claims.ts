// A restore removes all else that its outputs match. So of two cached tasks that write among each other's files, and of
// which neither needs the other, only the first may be restored. The second runs, and so puts its own files back.
import { type GlobList, overlapTest } from "../../project/globs/overlap.ts";
import type { Task } from "../../tasks/steps.ts";
import { chainOf } from "../frames.ts";
import { namesOf } from "../freshness/names.ts";
import { perRound } from "../freshness/round.ts";
import type { Scope, Trail } from "../scope.ts";

export interface Claim extends GlobList {
  task: Task;
  scope: Scope;
  /** Resolves once it has been restored, or has missed. */
  lookedUp: Promise<unknown>;
}

const claimsByProject = perRound<Claim[]>();
const overlap = overlapTest();

/** An earlier task of the project that the outputs of this one would clash with. */
export function findRival(task: Task, scope: Scope): Claim | undefined {
  if (!task.outputs?.length) return undefined;
  const own = { cwd: scope.cwd, patterns: task.outputs, turbo: task.keySources !== undefined };
  return claimsIn(scope).find((claim) =>
    overlap(claim, own) && !isSameWork(claim, task, scope) && !follows(scope, claim)
  );
}

export function claimOutputs(task: Task, scope: Scope, lookedUp: Promise<unknown>): void {
  const turbo = task.keySources !== undefined;
  if (task.outputs?.length) {
    claimsIn(scope).push({ task, scope, lookedUp, cwd: scope.cwd, patterns: task.outputs, turbo });
  }
}

function claimsIn(scope: Scope): Claim[] {
  return claimsByProject(scope, scope.project.root, () => []);
}

function isSameWork(claim: Claim, task: Task, scope: Scope): boolean {
  const { root } = scope.project;
  return namesOf(claim.task, claim.scope, root).record === namesOf(task, scope, root).record;
}

/** The other task is one of its callers, or its key rests on the other's. */
function follows({ call }: Scope, { scope: other }: Claim): boolean {
  if (chainOf(call.frame).some((frame) => frame === other.call.frame)) return true;
  const reached = new Set<Trail>(call.trail!.needs);
  for (const { needs, callees } of reached) for (const trail of [...needs, ...callees]) reached.add(trail);
  return reached.has(other.call.trail!);
}
