import type { Member } from "../../project/workspace/mod.ts";
import type { ProjectTasks } from "../../tasks/steps.ts";
import type { FoldersOf } from "./interests.ts";

/** A task with no `inputs` may read its own project, and every member that this one depends on, directly or not. */
export async function readFoldersOf(projects: ProjectTasks[]): Promise<FoldersOf> {
  const membership = projects.find((project) => project.membership)?.membership;
  if (!membership) return (root) => [root];
  const { findWorkspace } = await import("../../project/workspace/mod.ts");
  const workspace = (await findWorkspace(membership.workspaceRoot))!;
  const byFolder = new Map(workspace.members.map((member) => [member.folder, member]));
  return (root) => {
    const own = byFolder.get(root);
    if (!own) return [root];
    const reached = new Set<Member>([own]);
    for (const member of reached) {
      for (const dependency of workspace.dependenciesOf(member)) reached.add(dependency);
    }
    return [...reached].map(({ folder }) => folder);
  };
}
