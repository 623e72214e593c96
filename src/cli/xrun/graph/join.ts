// A run in one project still belongs to the workspace around it: `members` applies, and `^build` can be reached.
import type { Project } from "../../../project/project.ts";
import { findWorkspaceRoot } from "../../../project/workspace/root.ts";
import { UserError } from "../../../tasks/errors.ts";
import type { Runner } from "../../../tasks/steps.ts";
import type { Invocation } from "../../invocation.ts";
import type { XrunLine } from "../flags.ts";

/** Gives the project its membership, and returns what that adds to its runner. Outside a workspace it does nothing. */
export async function joinWorkspace(
  project: Project,
  line: XrunLine,
  invocation: Invocation,
): Promise<Pick<Runner, "scheduling" | "warnings"> | undefined> {
  const folder = project.packageFolder ?? project.denoFolder;
  const root = folder && await findWorkspaceRoot(folder);
  if (root) return (await import("./home.ts")).joinAsHome(project, root, line, invocation);
  if (project.registry.settings.members) {
    throw new UserError(`"members" gives fields to the members of a workspace, but ${project.root} lists none.`);
  }
}
