// Each package manager has rules of its own for which folders are members, and which dependencies lead to them.
import path from "node:path";
import { processEnv } from "../../../host/mod.ts";
import { ancestors } from "../../../process/search-path.ts";
import { statOf } from "../../paths.ts";
import { listsFolder } from "../../workspace/folders.ts";
import type { WorkspaceRules } from "../../workspace/model.ts";
import { detectManager } from "../detect.ts";
import type { ManagerChoice, ManagerName } from "../names.ts";
import { bunRules } from "./bun.ts";
import { declaresWorkspace, foldersThatDeclare } from "./declared.ts";
import { denoRules, listsDenoMembers } from "./deno.ts";
import { npmRules } from "./npm.ts";
import { pnpmRules } from "./pnpm.ts";
import { yarnBerryRules, yarnClassicRules } from "./yarn.ts";

export interface RuleOptions {
  /** Only this manager's workspaces count, as for a call of that manager. */
  manager?: ManagerName;
  version?: string;
  /** The value of `--package-manager`. */
  given?: string;
  env?: Record<string, string | undefined>;
}

/** Each gives undefined where the folder declares no workspace for that manager. */
const READERS: Record<ManagerName, (root: string, version?: string) => Promise<WorkspaceRules | undefined>> = {
  "npm": npmRules,
  "pnpm": pnpmRules,
  "yarn-classic": yarnClassicRules,
  "yarn-berry": yarnBerryRules,
  "bun": bunRules,
  "deno": denoRules,
};

/** The rules of the nearest workspace at or above the folder. */
export async function findRules(from: string, options: RuleOptions): Promise<WorkspaceRules | undefined> {
  for (const folder of ancestors(from)) {
    const rules = await declaresWorkspace(folder) ? await rulesAt(folder, options) : undefined;
    if (rules) return rules.root === folder ? rules : await findRules(rules.root, options);
  }
}

/** The root of the workspace that the folder is a member or the root of. */
export async function findRootOf(folder: string, options: RuleOptions): Promise<string | undefined> {
  const rules = await rulesThatList(folder, await foldersThatDeclare(folder), options);
  return rules?.root;
}

async function rulesThatList(
  folder: string,
  roots: string[],
  options: RuleOptions,
): Promise<WorkspaceRules | undefined> {
  for (const root of roots) {
    const own = await ownRules(root, options).catch(() => undefined);
    if (own && root !== folder && !listsFolder(own.patterns, root, folder)) continue;
    const rules = await rulesAt(root, options).catch(() => undefined);
    if (rules && (root === folder || own || listsFolder(rules.patterns, rules.root, folder))) return rules;
  }
}

/** These are the rules of a workspace further up, where this folder is only a member of that. */
async function rulesAt(folder: string, options: RuleOptions): Promise<WorkspaceRules | undefined> {
  const own = await ownRules(folder, options);
  const mayBeNested = own?.patternsIn !== undefined && !statOf(path.join(folder, "yarn.lock"));
  if (own && !mayBeNested) return own;
  const above = (await foldersThatDeclare(folder)).filter((each) => each !== folder);
  const outer = await rulesThatList(folder, above, options);
  if (outer || own || options.manager) return outer ?? own;
  // The project's manager lists no members here, so whichever does is meant.
  return await pnpmRules(folder) ?? await denoRules(folder);
}

async function ownRules(folder: string, options: RuleOptions): Promise<WorkspaceRules | undefined> {
  const { name, version } = await managerOf(folder, options);
  return await READERS[name](folder, version);
}

export async function managerOf(folder: string, { manager, version, given, env }: RuleOptions): Promise<ManagerChoice> {
  if (manager) return { name: manager, version };
  const detected = await detectManager(folder, env ?? processEnv, { given });
  // A project with no lock file passes for npm's.
  const isDenos = detected.name === "npm" && given === undefined && await listsDenoMembers(folder);
  return isDenos ? { name: "deno" } : detected;
}
