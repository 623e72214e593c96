// `--affected`: the members that a branch has changed, and those that depend on them.
import { UserError } from "../../tasks/errors.ts";
import { showPath } from "../paths.ts";
import { changesIn, type SharedTest, withoutGenerated } from "./changes.ts";
import { GitError, Repository } from "./git.ts";
import type { Member, Workspace } from "./model.ts";
import { reachOf } from "./reach.ts";

export interface AffectedOptions {
  /** By default, the repository's default branch. */
  base?: string;
  env: Record<string, string | undefined>;
  isShared?: SharedTest;
}

export interface Affected {
  /** May hold the root. */
  members: Set<Member>;
  /** Why these are all of the members, or none. */
  notice?: string;
}

export async function findAffected(workspace: Workspace, options: AffectedOptions): Promise<Affected> {
  const { root } = workspace;
  const everything = (reason: string): Affected => ({
    members: new Set([root, ...workspace.members]),
    notice: `Every workspace counts as affected, because ${reason}.`,
  });
  let found: { base: string; files: string[] };
  try {
    found = await changedSinceFork(root.folder, options);
  } catch (error) {
    if (error instanceof GitError) return everything(error.message);
    throw error;
  }

  const changes = changesIn(workspace, found.files, options.isShared);
  if (changes.sharedFile) return everything(`${showPath(changes.sharedFile)} has changed`);
  const dependents = reachOf(workspace, workspace.edgesOf).dependentsOf(changes.members);
  const members = new Set([...changes.members, ...dependents]);
  const isNone = workspace.members.every((member) => !members.has(member));
  return { members, notice: isNone ? `No workspace has changed since ${found.base}.` : undefined };
}

/** Throws a GitError where it cannot tell. */
async function changedSinceFork(root: string, options: AffectedOptions): Promise<{ base: string; files: string[] }> {
  const repository = new Repository(root, options.env);
  const isShallow = await repository.isShallow();
  const tooShallow = new GitError("this clone is too shallow to tell what has changed");
  const base = options.base ?? await repository.defaultBranch();
  if (base === undefined) throw isShallow ? tooShallow : new GitError("the repository has no default branch");
  if (!isShallow && !await repository.commitOf(base)) {
    throw new UserError(`The option --affected names "${base}", which is no commit of this repository.`);
  }
  const fork = await repository.mergeBase(base);
  if (!fork) throw isShallow ? tooShallow : new GitError(`HEAD has no commit in common with ${base}`);
  // In a clone of one commit, the branch that was cloned passes for the default one.
  if (isShallow && options.base === undefined && !await repository.commitOf("HEAD^")) throw tooShallow;

  const [changed, added] = await Promise.all([repository.changedFiles(fork), repository.newFiles()]);
  return { base, files: [...changed, ...withoutGenerated(added, root)] };
}
