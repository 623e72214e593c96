// Makes the project in which xrun was started a member of its workspace's graph.
import path from "node:path";
import { type Project, readPackage } from "../../../project/project.ts";
import { findEntries } from "../../../tasks/lookup.ts";
import { ROOT_ID } from "../../../tasks/shared-fields.ts";
import type { Runner } from "../../../tasks/steps.ts";
import type { Invocation } from "../../invocation.ts";
import type { XrunLine } from "../flags.ts";
import { schedulingFor, WorkspaceProjects } from "./projects.ts";

/** For a run in one project. The other members are read only if the root has `members`, or a task names one. */
export async function joinAsHome(
  home: Project,
  root: string,
  { flags, words }: XrunLine,
  invocation: Invocation,
): Promise<Pick<Runner, "scheduling" | "warnings">> {
  const folder = (home.packageFolder ?? home.denoFolder)!;
  const projects = new WorkspaceProjects(root, flags, invocation);
  await projects.dropOrderOf(words);
  if (folder === root) projects.adopt(home, root, ROOT_ID);
  await projects.readSharedFields();
  if (folder !== root) {
    const member = projects.sharedFields.memberIds.length > 0 ? await projects.memberIn(folder) : undefined;
    const name = member?.id ?? (await readPackage(folder))!.manifest.name ?? path.basename(folder);
    projects.adopt(home, folder, String(name));
  }
  const ofDependencies = words.find((word) => word.startsWith("^"));
  const meansOthers = ofDependencies && (await findEntries(home.registry, ofDependencies)).length === 0;
  if (meansOthers && (await projects.dependenciesOf(folder)).length === 0) {
    projects.warnings.push(`"${ofDependencies}" runs nothing, since this package depends on no workspace.`);
  }
  return { scheduling: await schedulingFor(flags), warnings: projects.warnings };
}
