// A workspace as Turborepo reads it, which is not quite as its package manager does.
import { ancestors } from "../../process/search-path.ts";
import { UserError } from "../../tasks/errors.ts";
import { findRules, managerOf, type RuleOptions } from "../managers/members/mod.ts";
import { readWorkspace } from "../workspace/mod.ts";
import type { Member, Package, Workspace, WorkspaceRules } from "../workspace/model.ts";
import { readPackageJson } from "../workspace/packages.ts";
import { findTurboFile, readTurboFile, type TurboFile } from "./config.ts";
import { type Globals, readGlobals } from "./globals.ts";

export interface TurboRepository {
  workspace: Workspace;
  rootFile: TurboFile;
  globals: Globals;
  /** The exclusions that Turborepo adds to `globalDependencies`. */
  globalExclusions: string[];
  /** The members that one depends on directly. These may form cycles. */
  dependenciesOf(member: Member): Member[];
}

export async function readTurboRepository(from: string, options: RuleOptions): Promise<TurboRepository> {
  const managerRules = await findRules(from, options);
  const root = managerRules && findTurboFile(managerRules.root)
    ? managerRules.root
    : ancestors(from).find(findTurboFile);
  if (!root) throw new UserError("The option --turbo needs a turbo.json, and there is none here or above.");
  const rootFile = (await readTurboFile(root))!;
  const globals = readGlobals(rootFile);
  const workspace = await readWorkspace(turboRules(root, managerRules?.root === root ? managerRules : undefined));
  const dependenciesOf = (member: Member) => {
    const targets = workspace.edgesOf(member).map(({ to }) => to);
    return [...new Set(targets)].filter((target) => target !== workspace.root);
  };
  const hasGlobalDependencies = globals.inputs.length > 0 && !globals.futureFlags.includes("globalConfiguration");
  const globalExclusions = hasGlobalDependencies ? await installedPackages(workspace.rules, options) : [];
  return { workspace, rootFile, globals, globalExclusions, dependenciesOf };
}

async function installedPackages({ root, writtenGlobs }: WorkspaceRules, options: RuleOptions): Promise<string[]> {
  const { name } = await managerOf(root, options);
  const folders = name === "yarn-classic" ? writtenGlobs.filter((glob) => !glob.startsWith("!")) : ["**"];
  return folders.map((folder) => `!${folder}/node_modules`);
}

/** With no manager's rules, the root is the only package. */
function turboRules(root: string, manager: WorkspaceRules | undefined): WorkspaceRules {
  const globs = manager?.writtenGlobs ?? [];
  return {
    root,
    writtenGlobs: globs,
    patterns: { globs, sorted: true },
    async readPackage(folder) {
      const found = await readPackageJson(folder);
      return found && (found.name !== undefined || folder === root) ? asTurboReads(found) : undefined;
    },
    refusesNamesakes: true,
    links: {
      ranges: manager?.links.ranges ?? true,
      catalogs: manager?.links.catalogs,
      takesAnyway: (range) => range === "*" || range === "",
      needsSameName: true,
    },
  };
}

/** Peers do not count, and what is no range, such as a tag, matches any version. */
function asTurboReads(found: Package): Package {
  const declared = found.declared.filter(({ kind }) => kind !== "peer");
  return { ...found, declared: declared.map((each) => isNoRange(each.spec) ? { ...each, spec: "*" } : each) };
}

function isNoRange(spec: string): boolean {
  const text = spec.replace(/^npm:/, "");
  return /^@?[a-z][^@:]*$/i.test(text) && !/^v\d/.test(text);
}
