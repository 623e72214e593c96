// Which members a command line asks for.
import { findWorkspace, type Member, type Workspace } from "../../project/workspace/mod.ts";
import { memberAround, namedMembers } from "../../project/workspace/named.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Invocation } from "../invocation.ts";
import type { XrunFlags } from "./flags.ts";
import { asksForAffected } from "./member-flags.ts";
import { workingFolder } from "./request.ts";

export interface MemberSelection {
  workspace: Workspace;
  /** May hold the root. Empty where nothing has changed, which is a success. */
  members: Member[];
  /** A member without the task is left out, and is no error. */
  passesOverMissing: boolean;
  /** Lines to show before the run. */
  notices: string[];
}

export async function selectMembers(flags: XrunFlags, invocation: Invocation): Promise<MemberSelection> {
  const cwd = workingFolder(flags, invocation);
  const workspace = await findWorkspace(cwd);
  if (!workspace) {
    throw new UserError("No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.");
  }
  if (flags.has("filter") || asksForAffected(flags) || flags.isOn("turbo")) {
    throw new UserError("The options --filter, --affected and --turbo are not built yet.");
  }
  // As under npm, a member's own folder selects that member.
  const here = memberAround(workspace, cwd);
  const everyMember = here ? [here] : workspace.members;
  const selected = flags.has("workspace") ? namedMembers(workspace, flags.all("workspace"), cwd) : everyMember;
  if (selected.length === 0) {
    throw new UserError(`The workspace patterns in ${workspace.root.folder} match no package.`);
  }
  const members = flags.isOn("include-workspace-root") ? [workspace.root, ...selected] : selected;
  return { workspace, members, passesOverMissing: false, notices: [] };
}
