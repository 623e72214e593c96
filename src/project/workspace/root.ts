// Which folder is the root of a workspace. Every start in a package asks, so this loads little.
import { isRecord } from "../../tasks/errors.ts";
import { foldersThatDeclare } from "../managers/members/declared.ts";
import type { RuleOptions } from "../managers/members/mod.ts";

/** The root of the workspace that this folder is a member or the root of. Reads no other member. */
export async function findWorkspaceRoot(folder: string, options: RuleOptions = {}): Promise<string | undefined> {
  const declaring = await foldersThatDeclare(folder);
  if (declaring.length === 0) return undefined;
  if (declaring.length === 1 && declaring[0] === folder) return folder;
  return await (await import("../managers/members/mod.ts")).findRootOf(folder, options);
}

/** `declared` is the value of `workspaces` in package.json, or a list of globs. */
export async function listsMember(root: string, declared: unknown, folder: string): Promise<boolean> {
  const globs = isRecord(declared) ? declared.packages : declared;
  if (!Array.isArray(globs)) return false;
  const [{ listsFolder }, { npmPatterns }] = await Promise.all([
    import("./folders.ts"),
    import("../managers/members/npm.ts"),
  ]);
  return listsFolder(npmPatterns(globs.map(String)), root, folder);
}
