// Which members a command line asks for.
import { showPath } from "../../project/paths.ts";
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
  const { env } = invocation;
  const cwd = workingFolder(flags, invocation);
  const workspace = await findWorkspace(cwd, { env });
  if (!workspace) {
    throw new UserError("No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.");
  }
  if (flags.isOn("turbo")) throw new UserError("The option --turbo is not built yet.");
  if (workspace.members.length === 0) {
    throw new UserError(`The workspace patterns in ${workspace.root.folder} match no package.`);
  }

  const notices = [...workspace.warnings];
  let members = await askedFor(workspace, flags, cwd, env);
  if (members.length === 0) notices.push("The filters leave no workspace to run.");
  if (asksForAffected(flags)) {
    const { findAffected } = await import("../../project/workspace/affected.ts");
    const affected = await findAffected(workspace, { base: baseOf(flags), env });
    members = members.filter((member) => affected.members.has(member));
    if (affected.notice) notices.push(affected.notice);
  }
  members.forEach(refuseForeignManifest);
  return { workspace, members, passesOverMissing: flags.has("filter") || asksForAffected(flags), notices };
}

async function askedFor(
  workspace: Workspace,
  flags: XrunFlags,
  cwd: string,
  env: Invocation["env"],
): Promise<Member[]> {
  const includeRoot = flags.isOn("include-workspace-root");
  const named = namedMembers(workspace, flags.all("workspace"), cwd);
  if (flags.has("filter")) {
    const { filterMembers } = await import("../../project/workspace/filter.ts");
    const filtered = await filterMembers(workspace, flags.all("filter"), { cwd, env, includeRoot, reading: "xrun" });
    return [...new Set([...filtered, ...named])];
  }
  const root = includeRoot ? [workspace.root] : [];
  if (named.length > 0) return [...root, ...named];
  // As under npm, a member's own folder selects that member.
  const here = asksForAffected(flags) ? undefined : memberAround(workspace, cwd);
  return [...root, ...here ? [here] : workspace.members];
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
