// Files that count in the keys of many tasks: the lock file, and the global inputs of turbo.json.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { list } from "../../project/paths.ts";
import type { KeySource } from "../../tasks/steps.ts";
import { isShared, noDependencies, relativePath, sourceFiles } from "../freshness/dependencies.ts";
import { type FileStates, readStates } from "../freshness/files.ts";
import { listFiles } from "../freshness/listing.ts";
import type { Plan } from "../freshness/recipe.ts";
import { perRound, workspaceRootOf } from "../freshness/round.ts";
import type { Scope } from "../scope.ts";
import { sessionOf } from "./session.ts";

export const LOCK_FILES: string[] = [
  ...["package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "yarn.lock"],
  ...["bun.lock", "bun.lockb", "deno.lock"],
];

interface Reading {
  /** What the run had done by then. */
  moment: string;
  states: Promise<FileStates>;
}

const readings = perRound<Map<KeySource | undefined, Reading>>();

/** By their paths from the workspace's root. They are looked at again only if the run may have changed them. */
export async function sharedFilesOf({ task, scope }: Plan, when: "now" | "lately" = "lately"): Promise<FileStates> {
  const sources = task.keySources?.files.filter((source) => isShared(source, scope.project)) ?? [];
  const all = await Promise.all([undefined, ...sources].map((source) => read(source, scope, when)));
  return all.length === 1 ? all[0] : new Map(all.flatMap((states) => [...states]));
}

/** With no source, it reads the lock files. */
function read(source: KeySource | undefined, scope: Scope, when: "now" | "lately"): Promise<FileStates> {
  const root = workspaceRootOf(scope.project);
  const { run } = scope;
  const known = readings(scope, root, () => new Map());
  const earlier = known.get(source);
  const moment = `${run.spawned} ${run.live.size} ${sessionOf(scope).changes}`;
  if (when === "lately" && earlier?.moment === moment && !run.ranFunctions) return earlier.states;

  const readNow = async () => {
    const files = source ? await filesOfSource(source, { ...scope, cwd: root }) : lockFilesFor(root);
    return readStates(files, root, await earlier?.states.catch(() => undefined));
  };
  const states = readNow();
  known.set(source, { moment, states });
  return states;
}

async function filesOfSource(source: KeySource, scope: Scope): Promise<string[]> {
  return (await listFiles({ ...noDependencies(), tasks: [sourceFiles(source)] }, undefined, scope)).inputs;
}

/** The nearest, within the repository. */
function lockFilesFor(root: string): string[] {
  for (const folder of ancestors(root)) {
    const names = list(folder);
    const found = LOCK_FILES.filter((name) => names.includes(name));
    if (found.length > 0 || names.includes(".git")) {
      return found.map((name) => relativePath(root, path.join(folder, name)));
    }
  }
  return [];
}
