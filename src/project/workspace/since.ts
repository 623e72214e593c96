// The members that `--filter [range]` selects.
import path from "node:path";
import { processEnv } from "../../host/mod.ts";
import { UserError } from "../../tasks/errors.ts";
import { changesIn, type SharedTest, withoutGenerated } from "./changes.ts";
import { GitError, Repository } from "./git.ts";
import type { FilterRules, Member, Workspace } from "./model.ts";

interface SinceOptions {
  workspace: Workspace;
  rules: FilterRules;
  reading: string;
  env?: Record<string, string | undefined>;
  isShared?: SharedTest;
}

export async function changedMembers(range: string, options: SinceOptions): Promise<Set<Member>> {
  const repository = new Repository(options.workspace.root.folder, options.env ?? processEnv);
  const find = options.reading === "xrun" ? withNewAndSharedFiles : asTheManagerFinds;
  try {
    return await find(repository, range, options);
  } catch (error) {
    throw error instanceof GitError ? new UserError(`Cannot filter by [${range}]: ${error.message}.`) : error;
  }
}

async function withNewAndSharedFiles(
  repository: Repository,
  range: string,
  options: SinceOptions,
): Promise<Set<Member>> {
  const { workspace } = options;
  const changed = await repository.changedFiles(range);
  const added = isBetweenCommits(range) ? [] : withoutGenerated(await repository.newFiles(), workspace.root.folder);
  const { members, sharedFile } = changesIn(workspace, [...changed, ...added], options.isShared);
  return sharedFile ? new Set([workspace.root, ...workspace.members]) : members;
}

async function asTheManagerFinds(repository: Repository, range: string, options: SinceOptions): Promise<Set<Member>> {
  const { workspace, rules } = options;
  const fork = rules.sinceFork && !isBetweenCommits(range) ? await repository.mergeBase(range) : undefined;
  const files = await repository.changedFiles(fork ?? range, rules.followsMoves);
  const opaque = rules.opaqueFiles?.find((name) => files.includes(path.join(workspace.root.folder, name)));
  if (opaque) throw new UserError(`xrun cannot tell which workspaces the change to ${opaque} concerns.`);
  return changesIn(workspace, files).members;
}

function isBetweenCommits(range: string): boolean {
  return range.includes("..");
}
