import { folderMatcher } from "../../workspace/folders.ts";
import type { FolderPatterns, WorkspaceRules } from "../../workspace/model.ts";
import { merged, readPackageJson, workspaceGlobs } from "../../workspace/packages.ts";

export async function npmRules(root: string): Promise<WorkspaceRules | undefined> {
  const found = await readPackageJson(root);
  const globs = found && workspaceGlobs(found);
  return globs && {
    root,
    writtenGlobs: globs,
    patterns: npmPatterns(globs),
    readPackage: readPackageJson,
    refusesNamesakes: true,
    links: {
      ranges: true,
      aliases: "own",
      takesAnyway: (range) => range === "*" || range === "",
      overrides: merged(found.manifest?.overrides),
    },
  };
}

/** An exclusion is void where it matches the text of a later glob. */
export function npmPatterns(given: string[]): FolderPatterns {
  const globs = given.map((glob) => glob.replace(/^(!!)+/, "").replace(/^(!?)\.?\/+/, "$1"));
  const isVoid = (glob: string, index: number) => {
    if (!glob.startsWith("!")) return false;
    return globs.slice(index).filter((later) => !later.startsWith("!")).some(folderMatcher([glob.slice(1)]));
  };
  return { globs: globs.filter((glob, index) => !isVoid(glob, index)) };
}
