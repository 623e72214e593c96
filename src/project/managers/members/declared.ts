import path from "node:path";
import { ancestors } from "../../../process/search-path.ts";
import { readDenoConfig } from "../../deno-config.ts";
import { readJson } from "../../json.ts";
import { statOf } from "../../paths.ts";

export const PNPM_WORKSPACE_FILE = "pnpm-workspace.yaml";

/** The folders at or above this one in which any manager would find a workspace, the nearest first. */
export async function foldersThatDeclare(from: string): Promise<string[]> {
  const declaring: string[] = [];
  for (const folder of ancestors(from)) {
    // A broken file above a project is none of its business.
    if (await declaresWorkspace(folder).catch(() => false)) declaring.push(folder);
  }
  return declaring;
}

export async function declaresWorkspace(folder: string): Promise<boolean> {
  if (statOf(path.join(folder, PNPM_WORKSPACE_FILE))) return true;
  if ((await readJson(path.join(folder, "package.json")))?.workspaces) return true;
  return Boolean((await readDenoConfig(folder))?.json.workspace);
}
