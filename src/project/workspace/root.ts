// Which folder is the root of a workspace. Every start in a package asks, so this loads little.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { isRecord, UserError } from "../../tasks/errors.ts";
import { readDenoConfig } from "../deno-config.ts";
import { readJson } from "../json.ts";
import { showPath, statOf } from "../paths.ts";

/** The root of the workspace that this folder is a member or the root of. Reads no other member. */
export async function findWorkspaceRoot(folder: string): Promise<string | undefined> {
  for (const above of ancestors(folder)) {
    const patterns = await readPatterns(above).catch(() => undefined);
    if (!patterns) continue;
    if (above === folder || await listsMember(above, patterns, folder)) return above;
  }
}

/** `declared` is the value of `workspaces` in package.json, or the list of patterns. */
export async function listsMember(root: string, declared: unknown, folder: string): Promise<boolean> {
  const { listsFolder } = await import("./folders.ts");
  return listsFolder(listOf(declared, "packages") ?? [], root, folder);
}

export async function readPatterns(folder: string): Promise<string[] | undefined> {
  const lists = [
    listOf((await readJson(path.join(folder, "package.json")))?.workspaces, "packages"),
    await readYamlPatterns(path.join(folder, "pnpm-workspace.yaml")),
    listOf((await readDenoConfig(folder))?.json.workspace, "members"),
  ];
  return lists.some(Boolean) ? lists.flatMap((list) => list ?? []) : undefined;
}

async function readYamlPatterns(file: string): Promise<string[] | undefined> {
  if (!statOf(file)) return undefined;
  const settings = await (await import("../yaml.ts")).readYaml(file);
  if (settings?.packages && !Array.isArray(settings.packages)) {
    throw new UserError(`${showPath(file)}: "packages" must be a list.`);
  }
  return listOf(settings, "packages");
}

function listOf(value: unknown, key: string): string[] | undefined {
  const list = isRecord(value) ? value[key] : value;
  return Array.isArray(list) ? list.map(String) : undefined;
}
