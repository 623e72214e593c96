// What Yarn 2 and later know of a whole project.
import { hasScript } from "../package-scripts.ts";
import type { Member, Workspace } from "../workspace/model.ts";

const OWN_COMMANDS = (
  "add bin cache config constraints create dedupe dlx exec explain global help info init install link node npm pack " +
  "patch patch-commit plugin rebuild remove run search set stage unlink unplug up upgrade-interactive version why " +
  "workspace workspaces"
).split(" ");

export function isBerryCommand(word: string): boolean {
  return OWN_COMMANDS.includes(word);
}

/** Undefined where the project is one package. */
export async function yarnWorkspace(root: string): Promise<Workspace | undefined> {
  const { findWorkspace } = await import("../workspace/mod.ts");
  const workspace = await findWorkspace(root, { manager: "yarn-berry" });
  return workspace?.root.folder === root ? workspace : undefined;
}

/** A script with a colon in its name can be run from anywhere in the project, if only one package has it. */
export function declarerOf(name: string, workspace: Workspace | undefined): Member | undefined {
  if (!workspace || !name.includes(":")) return undefined;
  const declarers = [workspace.root, ...workspace.members].filter(({ manifest }) => hasScript(manifest?.scripts, name));
  return declarers.length === 1 ? declarers[0] : undefined;
}
