// The files that say what a project's tasks are.
import path from "node:path";
import { DENO_CONFIGS } from "../../project/deno-config.ts";
import { discover } from "../../project/discover.ts";
import type { Project } from "../../project/project.ts";
import { findWorkspaceRoot } from "../../project/workspace/root.ts";

const MEMBER_FILES = ["package.json", ...DENO_CONFIGS, "turbo.json", "turbo.jsonc"];

export interface Definition {
  files: string[];
  /** Folders in which a new task file may appear. */
  projects: string[];
  /** Folders in which a new member of the workspace may appear. */
  memberParents: string[];
}

export async function definitionOf(
  { root, registry, packageFolder, denoFolder, taskFile }: Project,
): Promise<Definition> {
  const files = [...registry.sources];
  if (taskFile) files.push(taskFile);
  if (packageFolder) files.push(path.join(packageFolder, "package.json"));
  if (denoFolder) files.push(...DENO_CONFIGS.map((name) => path.join(denoFolder, name)));

  const workspaceRoot = registry.membership?.workspaceRoot ?? await findWorkspaceRoot(packageFolder ?? root);
  if (!workspaceRoot) return { files, projects: [root], memberParents: [] };
  const members = await memberFolders(workspaceRoot);
  files.push(path.join(workspaceRoot, "pnpm-workspace.yaml"));
  for (const folder of [workspaceRoot, ...members]) {
    files.push(...MEMBER_FILES.map((name) => path.join(folder, name)));
    const memberTasks = discover(folder, true).taskFile;
    if (memberTasks) files.push(memberTasks);
  }
  const memberParents = [...new Set(members.map((folder) => path.dirname(folder)))];
  return { files, projects: [root, workspaceRoot, ...members], memberParents };
}

/** None while the workspace cannot be read, which the run reports. */
async function memberFolders(root: string): Promise<string[]> {
  const { findWorkspace } = await import("../../project/workspace/mod.ts");
  const workspace = await findWorkspace(root).catch(() => undefined);
  return workspace?.members.map(({ folder }) => folder) ?? [];
}
