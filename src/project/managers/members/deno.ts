import { isRecord } from "../../../tasks/errors.ts";
import { readDenoConfig } from "../../deno-config.ts";
import type { Package, WorkspaceRules } from "../../workspace/model.ts";
import {
  dependenciesIn,
  describePackage,
  globList,
  readPackageJson,
  workspaceGlobs,
} from "../../workspace/packages.ts";

/** Deno takes the members of both files. Those of package.json must have a package.json. */
export async function denoRules(root: string): Promise<WorkspaceRules | undefined> {
  const found = await readPackageJson(root);
  const packageGlobs = found && workspaceGlobs(found);
  const denoGlobs = await readDenoGlobs(root);
  if (!packageGlobs && !denoGlobs) return undefined;
  const globs = [...packageGlobs ?? [], ...denoGlobs ?? []];
  return {
    root,
    writtenGlobs: globs,
    patterns: { globs, skipsLinks: true, keepsListed: true },
    readPackage: denoGlobs ? readEitherManifest : readPackageJson,
    links: {
      ranges: true,
      aliases: "any",
      toRoot: true,
      takesAnyway: (range, member) => range === "*" || member.version === undefined,
    },
  };
}

export async function listsDenoMembers(folder: string): Promise<boolean> {
  return await readDenoGlobs(folder) !== undefined;
}

async function readDenoGlobs(root: string): Promise<string[] | undefined> {
  const config = await readDenoConfig(root);
  const workspace = config?.json.workspace;
  return config && globList(isRecord(workspace) ? workspace.members : workspace, "workspace", config.file);
}

async function readEitherManifest(folder: string): Promise<Package | undefined> {
  const usual = await readPackageJson(folder);
  const config = (await readDenoConfig(folder))?.json;
  if (!config) return usual;
  const own = describePackage(folder, { name: config.name, version: config.version });
  return {
    folder,
    name: usual?.name ?? own.name,
    version: usual?.version ?? own.version,
    manifest: usual?.manifest,
    declared: [...usual?.declared ?? [], ...dependenciesIn(config.imports, "runtime")],
  };
}
