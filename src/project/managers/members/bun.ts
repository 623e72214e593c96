import type { WorkspaceRules } from "../../workspace/model.ts";
import { catalogsIn, merged, readPackageJson, workspaceGlobs } from "../../workspace/packages.ts";

export async function bunRules(root: string): Promise<WorkspaceRules | undefined> {
  const found = await readPackageJson(root);
  const globs = found && workspaceGlobs(found);
  if (!globs) return undefined;
  const manifest = merged(found.manifest);
  return {
    root,
    writtenGlobs: globs,
    patterns: { globs, dot: true, keepsListed: true },
    readPackage: readPackageJson,
    lacks: ({ name }) => name === undefined ? "name" : undefined,
    links: {
      ranges: true,
      aliases: "own",
      takesAnyway: (range) => range === "*" || range === "",
      catalogs: catalogsIn(merged(manifest, manifest.workspaces)),
      overrides: merged(manifest.resolutions, manifest.overrides),
    },
  };
}
