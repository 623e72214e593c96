// Which packages `--turbo` runs in.
import { Globs } from "../../../project/glob.ts";
import { isInside } from "../../../project/paths.ts";
import { globalInputs, usedByRoot } from "../../../project/turbo/files.ts";
import type { TurboRepository } from "../../../project/turbo/repository.ts";
import type { SharedTest } from "../../../project/workspace/changes.ts";
import type { Member, Workspace } from "../../../project/workspace/mod.ts";
import { memberAround } from "../../../project/workspace/named.ts";
import type { Invocation } from "../../invocation.ts";
import type { XrunFlags } from "../flags.ts";
import { chooseMembers, type MemberSelection } from "../member-selection.ts";

export async function selectPackages(
  repository: TurboRepository,
  words: string[],
  flags: XrunFlags,
  { cwd, env }: Invocation,
): Promise<Pick<MemberSelection, "members" | "notices">> {
  const { workspace } = repository;
  const { members, notices } = await chooseMembers(workspace, flags, {
    cwd,
    env,
    includeRoot: true,
    byDefault: packagesAt(workspace, cwd),
    base: env.TURBO_SCM_BASE || undefined,
    isShared: globalTest(repository),
  });
  // Beside a filter, `web#lint` selects web for the other tasks too.
  const isNamed = ({ name }: Member) => flags.has("filter") && words.some((word) => word.startsWith(`${name}#`));
  return { members: [...new Set([...members, ...workspace.members.filter(isNamed)])], notices };
}

/** The package that holds the folder, or else those that the folder holds. */
function packagesAt(workspace: Workspace, folder: string): Member[] {
  const all = [workspace.root, ...workspace.members];
  if (folder === workspace.root.folder) return all;
  const around = memberAround(workspace, folder);
  const inside = around ? [around] : workspace.members.filter((member) => isInside(folder, member.folder));
  return inside.length > 0 ? inside : all;
}

/** A file that is in every task's key affects every package. */
function globalTest(repository: TurboRepository): SharedTest {
  const listed = globalInputs(repository).map(({ cwd, patterns }) =>
    new Globs(patterns, cwd, { find: "files", dot: true, turbo: true })
  );
  const folders = usedByRoot(repository).map(({ folder }) => folder);
  return (file) => listed.some((globs) => globs.matches(file)) || folders.some((folder) => isInside(folder, file));
}
