// From changed files to the members that they concern.
import { ancestors } from "../../process/search-path.ts";
import { isInside, relativePath } from "../paths.ts";
import type { Member, Workspace } from "./model.ts";

/** Written for people, so no task's result depends on it unless the task says so. */
const PROSE = /(?:\.md|(?:^|\/)(?:LICEN[CS]E|NOTICE|AUTHORS|CODEOWNERS)(?:\.txt)?)$/i;
const GENERATED = /(?:^|\/)(?:node_modules|\.xrun|\.turbo)\//;

export interface Changes {
  /** The root is among them where a file outside every member has changed. */
  members: Set<Member>;
  /** A changed file that any member may depend on, such as the lock file. */
  sharedFile?: string;
}

/** Whether the project itself says that all members depend on a file. */
export type SharedTest = (file: string) => boolean;

export function changesIn(workspace: Workspace, files: string[], isShared?: SharedTest): Changes {
  const { root } = workspace;
  const owners = new Map([root, ...workspace.members].map((member) => [member.folder, member]));
  const changes: Changes = { members: new Set() };
  for (const file of files) {
    // A submodule is reported as one path, which may be a member's own folder or lie above the root.
    const owner = ancestors(file).map((folder) => owners.get(folder)).find(Boolean);
    if (owner) changes.members.add(owner);
    const isOutsideMembers = owner === root || (!owner && isInside(file, root.folder));
    if (isShared?.(file) || (isOutsideMembers && !PROSE.test(relativePath(root.folder, file)))) {
      changes.sharedFile ??= file;
    }
  }
  return changes;
}

/** Leaves out what tools write where nobody has told git to ignore it. */
export function withoutGenerated(files: string[], root: string): string[] {
  return files.filter((file) => !GENERATED.test(relativePath(root, file)));
}
