import path from "node:path";
import type { Edge, FolderPatterns, Package, WorkspaceRules } from "../../workspace/model.ts";
import { catalogsIn, merged, readPackageJson, workspaceGlobs } from "../../workspace/packages.ts";
import { readYaml } from "../../yaml.ts";

export async function yarnClassicRules(root: string): Promise<WorkspaceRules | undefined> {
  const found = await readPackageJson(root);
  const globs = found && workspaceGlobs(found);
  return globs && {
    root,
    writtenGlobs: globs,
    // Yarn 1 has no exclusions.
    patterns: { globs: globs.filter((glob) => !glob.startsWith("!")) },
    readPackage: readPackageJson,
    lacks: (member) => (["name", "version"] as const).find((key) => member[key] === undefined),
    links: { ranges: true, overrides: merged(found.manifest?.resolutions) },
    goesBy: (edge) => isPlainLink(edge) && !edge.dependency.spec.includes(":"),
  };
}

export async function yarnBerryRules(root: string): Promise<WorkspaceRules | undefined> {
  const found = await readPackageJson(root);
  const patterns = found && berryPatterns(found);
  if (!patterns) return undefined;
  const settings = await readYaml(path.join(root, ".yarnrc.yml")) ?? {};
  return {
    root,
    writtenGlobs: workspaceGlobs(found)!,
    patterns,
    readPackage: readPackageJson,
    patternsIn: berryPatterns,
    links: {
      ranges: String(settings.enableTransparentWorkspaces) !== "false",
      toRoot: true,
      catalogs: catalogsIn(settings),
      overrides: merged(found.manifest?.resolutions),
    },
    goesBy: (edge) => isPlainLink(edge) && edge.dependency.name === edge.to.name,
  };
}

/** `a/**` does not match `a` itself, and an exclusion takes all that is inside a folder with it. */
function berryPatterns(found: Package): FolderPatterns | undefined {
  const globs = workspaceGlobs(found)?.map((glob) => {
    return glob.startsWith("!") ? `${glob.replace(/\/(\*\*)?$/, "")}/**` : glob.replace(/\*\*\/?$/, "**/*");
  });
  return globs && { globs, sorted: true };
}

function isPlainLink({ dependency, overridden }: Edge): boolean {
  return !overridden && dependency.kind !== "peer" && !/^(?:\.|file:|link:|portal:)/.test(dependency.spec);
}
