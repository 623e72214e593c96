// Which members a command line asks for.
import { showPath } from "../../project/paths.ts";
import type { SharedTest } from "../../project/workspace/changes.ts";
import { findWorkspace, type Member, type Workspace } from "../../project/workspace/mod.ts";
import { memberAround, namedMembers } from "../../project/workspace/named.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Invocation } from "../invocation.ts";
import { asksForAffected, type XrunFlags } from "./flags.ts";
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
  const { env } = invocation;
  const cwd = workingFolder(flags, invocation);
  const workspace = await findWorkspace(cwd, { env, given: flags.text("package-manager") });
  if (!workspace) {
    throw new UserError("No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.");
  }
  if (workspace.members.length === 0) {
    throw new UserError(`The workspace patterns in ${workspace.root.folder} match no package.`);
  }
  const includeRoot = flags.isOn("include-workspace-root");
  // As under npm, a member's own folder selects that member.
  const here = asksForAffected(flags) ? undefined : memberAround(workspace, cwd);
  const byDefault = [...includeRoot ? [workspace.root] : [], ...here ? [here] : workspace.members];
  const { members, notices } = await chooseMembers(workspace, flags, { cwd, env, includeRoot, byDefault });
  members.forEach(refuseForeignManifest);
  return { workspace, members, passesOverMissing: flags.has("filter") || asksForAffected(flags), notices };
}

interface Choosing {
  cwd: string;
  env: Invocation["env"];
  /** A filter may match the root as it does any member. */
  includeRoot: boolean;
  /** Where no option names any members. */
  byDefault: Member[];
  /** For `--affected` without a value. */
  base?: string;
  isShared?: SharedTest;
}

export async function chooseMembers(
  workspace: Workspace,
  flags: XrunFlags,
  choosing: Choosing,
): Promise<Pick<MemberSelection, "members" | "notices">> {
  const notices = [...workspace.warnings];
  const asked = await askedFor(workspace, flags, choosing);
  if (asked.length === 0) notices.push("The filters leave no workspace to run.");
  if (!asksForAffected(flags)) return { members: asked, notices };

  const { findAffected } = await import("../../project/workspace/affected.ts");
  const affected = await findAffected(workspace, { ...choosing, base: baseOf(flags) ?? choosing.base });
  if (affected.notice) notices.push(affected.notice);
  return { members: asked.filter((member) => affected.members.has(member)), notices };
}

async function askedFor(workspace: Workspace, flags: XrunFlags, choosing: Choosing): Promise<Member[]> {
  const named = namedMembers(workspace, flags.all("workspace"), choosing.cwd);
  if (flags.has("filter")) {
    const { filterMembers } = await import("../../project/workspace/filter.ts");
    const filtered = await filterMembers(workspace, flags.all("filter"), { ...choosing, reading: "xrun" });
    return [...new Set([...filtered, ...named])];
  }
  if (named.length === 0) return choosing.byDefault;
  return flags.isOn("include-workspace-root") ? [workspace.root, ...named] : named;
}

/** Under package.json's key, the option alone is `true`. */
function baseOf(flags: XrunFlags): string | undefined {
  const given = flags.text("affected");
  return given === "" || given === "true" ? undefined : given;
}

function refuseForeignManifest({ foreignManifest, id }: Member): void {
  if (!foreignManifest) return;
  throw new UserError(
    `xrun cannot run the scripts of ${showPath(foreignManifest)}. Leave it out with --filter "!${id}".`,
  );
}
