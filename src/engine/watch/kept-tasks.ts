// Across the members of a workspace, a task that no change has reached is not run again, and goes on if it is running.
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import { isOnlyNeeds } from "../../tasks/steps.ts";
import { onAbort, type StopReason } from "../abort.ts";
import { contain, report } from "../guard.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import type { Scope, Work } from "../scope.ts";
import type { TaskRun } from "../task-runs.ts";
import { noteJoin, reuseTrail } from "../trail.ts";
import type { TaskStart } from "./hook.ts";

interface Kept {
  /** The run of the round that started it. */
  run: TaskRun;
  controller: AbortController;
  outcome: Promise<Outcome>;
  isRunning: boolean;
  /** The last round in which a call by name took it. A second such call runs the task again. */
  claimedIn?: number;
}

export class KeptTasks {
  readonly #keepable: Set<string>;
  readonly #byKey = new Map<string, Kept>();
  #round = 0;
  #isBetweenRounds = false;

  /** With no outline, nothing is kept. */
  constructor(tree: Outline | undefined) {
    this.#keepable = tree ? keepableKeys(tree) : new Set();
  }

  isRunning(key: string): boolean {
    return this.#byKey.get(key)?.isRunning ?? false;
  }

  get running(): Promise<Outcome>[] {
    return [...this.#byKey.values()].filter(({ isRunning }) => isRunning).map(({ outcome }) => outcome);
  }

  startRound(): void {
    this.#round++;
    this.#isBetweenRounds = false;
  }

  /** From now on, a task whose caller is stopped goes on without it. */
  endRound(): void {
    this.#isBetweenRounds = true;
  }

  announce(start: TaskStart, scope: Scope): void {
    const earlier = this.#mayKeep(start, scope) ? this.#byKey.get(start.key) : undefined;
    if (earlier) reuseTrail(earlier.run, start.run);
  }

  /** Runs the task, or takes over the run of an earlier round. */
  run(start: TaskStart, scope: Scope, work: Work): Promise<Outcome> {
    if (!this.#mayKeep(start, scope)) return work(scope);
    const earlier = this.#byKey.get(start.key);
    if (earlier) noteJoin(earlier.run, scope);
    const kept = earlier ?? this.#start(start, scope, work);
    if (!start.call.once) kept.claimedIn = this.#round;
    return this.#await(kept, scope, kept !== earlier);
  }

  /** Resolves once those that were running have ended. */
  async drop(isReached: (key: string) => boolean, reason: StopReason = {}): Promise<void> {
    const dropped = [...this.#byKey].filter(([key]) => isReached(key));
    for (const [key, { controller }] of dropped) {
      this.#byKey.delete(key);
      controller.abort(reason);
    }
    await Promise.all(dropped.map(([, { outcome }]) => outcome));
  }

  #mayKeep({ key, call }: TaskStart, scope: Scope): boolean {
    const isRepeat = !call.once && this.#byKey.get(key)?.claimedIn === this.#round;
    return this.#keepable.has(key) && !scope.cleanup && !isRepeat;
  }

  #start({ key, run }: TaskStart, scope: Scope, work: Work): Kept {
    const controller = new AbortController();
    const guard = { mode: scope.guard.mode, failures: new Set<never>(), controller: new AbortController() };
    const { env } = scope.runner.base;
    const assignments = env.assignments();
    const { hooks } = scope.project.settings;
    const outcome = contain({ ...scope, signal: controller.signal, guard }, work).then((end) => {
      kept.isRunning = false;
      // Variables that it set would be missing from the next round, and its project's hook may undo its work there.
      const stillHolds = end.status === "ok" && env.assignments() === assignments && !hooks.before;
      if (!stillHolds && this.#byKey.get(key) === kept) this.#byKey.delete(key);
      return end;
    });
    const kept: Kept = { run, controller, outcome, isRunning: true };
    this.#byKey.set(key, kept);
    return kept;
  }

  /** A failure or a timeout stops what its own round has started, as it would with no watch, and nothing older. */
  async #await(kept: Kept, scope: Scope, isOwner: boolean): Promise<Outcome> {
    if (!kept.isRunning) return OK;
    const round = this.#round;
    let unlink = () => {};
    const left = new Promise<Outcome>((resolve) => {
      unlink = onAbort(scope.signal, () => {
        const stopsIt = isOwner && round === this.#round && !this.#isBetweenRounds;
        if (stopsIt) kept.controller.abort(scope.signal.reason);
        else resolve(STOPPED);
      });
    });
    const outcome = await Promise.race([kept.outcome, left]);
    unlink();
    return report(scope.guard, outcome);
  }
}

/** A task that calls other members' tasks is only walked through again, so that each of those decides for itself. */
function keepableKeys(tree: Outline): Set<string> {
  const nodes = nodesOf(tree);
  const working = new Set(nodes.filter((node) => node.key).map(({ project }) => project));
  if (working.size < 2) return new Set();

  const keys = new Set<string>();
  const outside = new Set([tree, ...nodes.filter(({ role }) => role === "needs")]);
  for (const node of outside) {
    if (node.key && !node.sameAs && isKeepable(node)) keys.add(node.key);
    else (node.sameAs ? [node.sameAs] : node.children).forEach((child) => outside.add(child));
  }
  return keys;
}

function isKeepable(node: Outline): boolean {
  const task = taskOf(node)!;
  if (task.ready || isOnlyNeeds(task)) return false;
  // Its cleanup must not run while what it called goes on.
  if (task.finally) return true;
  const called = new Set([node]);
  for (const each of called) {
    if (each.project !== node.project) return false;
    for (const child of (each.sameAs ?? each).children) if (child.role !== "needs") called.add(child);
  }
  return true;
}
