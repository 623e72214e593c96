// What is found out once for a run, or for one round of a watch.
import path from "node:path";
import type { WorkTree } from "../../project/git/work-tree.ts";
import type { ProjectTasks } from "../../tasks/steps.ts";
import type { Scope } from "../scope.ts";

/** Returns a function that gives the round's value for a key, which is made when it is first asked for. */
export function perRound<T>(): (scope: Scope, key: string, make: () => T) => T {
  const byRound = new WeakMap<object, Map<string, T>>();
  return ({ runner }, key, make) => {
    const { round } = runner.graph;
    const values = byRound.get(round) ?? new Map<string, T>();
    byRound.set(round, values);
    if (!values.has(key)) values.set(key, make());
    return values.get(key)!;
  };
}

const workTrees = perRound<Promise<WorkTree>>();

export function workTreeOf(scope: Scope): Promise<WorkTree> {
  const root = workspaceRootOf(scope.project);
  return workTrees(scope, root, async () => {
    const { openWorkTree } = await import("../../project/git/work-tree.ts");
    return openWorkTree(root, cacheFolderOf(scope));
  });
}

export function cacheFolderOf({ project, run }: Scope): string {
  const folder = run.options.cache?.folder;
  const root = workspaceRootOf(project);
  return folder === undefined ? `${root}${path.sep}.xrun${path.sep}cache` : path.resolve(root, folder);
}

export function workspaceRootOf({ membership, root }: ProjectTasks): string {
  return membership?.workspaceRoot ?? root;
}
