// Looks a task up, and on a hit puts its outputs and its log in the place of a run.
import type { Hit, Miss, Target } from "../../cache/mod.ts";
import { statOf } from "../../project/paths.ts";
import type { Outlet } from "../../tasks/events.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import { openOutlet } from "../activity.ts";
import { leaveVerdict } from "../freshness/fingerprint.ts";
import { type Lock, lockTask } from "../freshness/lock.ts";
import { workTreeOf } from "../freshness/round.ts";
import type { Scope } from "../scope.ts";
import { type Candidate, secondCandidate, targetOf } from "./candidates.ts";
import { remember } from "./key.ts";
import { publish } from "./needs.ts";
import { sessionOf } from "./session.ts";

/** `isLocked` says that the caller holds the task's lock. */
export async function restoreTask(first: Candidate, isLocked: boolean): Promise<{ hit: true } | Miss> {
  const found = await restore(first, isLocked);
  if (found.hit) return accept(first, found);
  const second = await secondCandidate(first).catch(() => undefined);
  const other = second && await restore(second, isLocked);
  return other?.hit ? accept(second!, other) : found;
}

/** Outputs that are right already take no lock. */
async function restore({ key, parts }: Candidate, isLocked: boolean): Promise<Hit | Miss> {
  const { plan: { scope }, files } = parts.subject;
  let lock: Lock | undefined;
  const beforeChange = async () => {
    lock ??= await lockTask(files.lock, { ...scope, slots: undefined }).catch(() => undefined);
    return lock !== undefined;
  };
  try {
    const target = targetOf(parts);
    // That spares the store from finding out by comparing, and from comparing again under the lock.
    const hasLock = isLocked || (lacksOutputFolder(target) && await beforeChange());
    return await sessionOf(scope).cache.restore(key, {
      ...target,
      isTracked: async (file) => (await workTreeOf(scope)).isTracked(file),
      beforeChange: hasLock ? undefined : beforeChange,
    });
  } finally {
    lock?.release();
  }
}

/** A task may have globs that it never writes to, so all of them must lead nowhere. */
function lacksOutputFolder({ outputs }: Target): boolean {
  const folders = outputs.flatMap(({ cwd, patterns }) =>
    patterns.filter((glob) => !isExclusion(glob)).map((glob) => `${cwd}/${glob.split("/", 1)[0]}`)
  );
  return folders.length > 0 && !folders.some((folder) => /[*?[{(]/.test(folder) || statOf(folder));
}

async function accept({ key, parts }: Candidate, hit: Hit): Promise<{ hit: true }> {
  const { plan } = parts.subject;
  const { task, scope } = plan;
  sessionOf(scope).countHit(hit);
  publish(scope.call.trail!, { key, parts, isCached: true });
  leaveVerdict(plan, parts.fingerprint, "skipped");
  remember(key, parts);
  if (task.name) Object.assign(scope.output.activity!, { status: "fresh", restoredFrom: hit.source });
  await replay(hit, scope);
  return hit;
}

async function replay(hit: Hit, scope: Scope): Promise<void> {
  const { activity, display } = scope.output;
  if (display.replays === false) return hit.replay();
  const { screen } = scope.run.options;
  const untouched: Outlet = { color: false, write: (stream, bytes) => screen.write(stream, bytes), close() {} };
  let outlet: Outlet | undefined;
  try {
    await hit.replay((stream, bytes) => {
      outlet ??= (activity && openOutlet(scope, activity)) ?? untouched;
      return outlet.write(stream, bytes);
    });
  } finally {
    outlet?.close();
  }
}
