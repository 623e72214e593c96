import path from "node:path";
import { processEnv } from "../../../host/mod.ts";
import { isRecord } from "../../../tasks/errors.ts";
import type { Json } from "../../json.ts";
import { statOf } from "../../paths.ts";
import { readText } from "../../text.ts";
import type { Edge, FilterRules, Package, WorkspaceRules } from "../../workspace/model.ts";
import { catalogsIn, describePackage, globList, merged, readPackageJson } from "../../workspace/packages.ts";
import { readYaml } from "../../yaml.ts";
import { PNPM_WORKSPACE_FILE } from "./declared.ts";
import { readPnpmTasks } from "./pnpm-tasks.ts";

const FILTER_SETTINGS = ["testPattern", "changedFilesIgnorePattern", "legacyDirFiltering"];

export async function pnpmRules(root: string, version?: string): Promise<WorkspaceRules | undefined> {
  const file = path.join(root, PNPM_WORKSPACE_FILE);
  const settings = await readYaml(file);
  if (!settings) return undefined;
  const isOld = parseInt(version ?? "") < 11;
  // From version 11 on, pnpm takes no such settings from .npmrc. Where the version is unknown, they may count.
  const npmrc = isOld || version === undefined ? readText(path.join(root, ".npmrc")) : undefined;
  const setting = (name: string) => settingOf(name, settings, npmrc);
  const manifest = (await readPackageJson(root))?.manifest ?? {};
  const linksByDefault = parseInt(version ?? "") < 9;
  const globs = globList(settings.packages, "packages", file) ?? [];

  return {
    root,
    writtenGlobs: globs,
    patterns: { globs: [...globs, "!**/bower_components/**"], sorted: true },
    readPackage,
    links: {
      ranges: String(setting("linkWorkspacePackages") ?? linksByDefault) !== "false",
      aliases: "any",
      toRoot: true,
      takesAnyway: (range, member) => (range === "*" || range === "") && member.version !== undefined,
      catalogs: catalogsIn(settings),
      overrides: merged(manifest.resolutions, isRecord(manifest.pnpm) && manifest.pnpm.overrides, settings.overrides),
    },
    readTasks: isOld ? undefined : () => readPnpmTasks(settings.tasks, file),
    goesBy: isOld ? isInOldGraph : undefined,
    filtering: filtering(isOld, FILTER_SETTINGS.find((name) => setting(name))),
  };
}

function filtering(isOld: boolean, opaqueSetting: string | undefined): FilterRules {
  return {
    pathsFollowEdges: false,
    inOrder: !isOld,
    questionMark: !isOld,
    sinceFork: !isOld,
    followsMoves: isOld,
    // A changed catalog selects the members that use the entry.
    opaqueFiles: isOld ? [] : [PNPM_WORKSPACE_FILE],
    opaqueSetting,
  };
}

/** pnpm 10 links all of these when it installs, and then orders scripts without them. */
function isInOldGraph({ dependency, overridden }: Edge): boolean {
  return !overridden && !/^(?:$|link:|catalog:|npm:|workspace:\.)/.test(dependency.spec);
}

function settingOf(name: string, settings: Json, npmrc: string | undefined): unknown {
  const words = name.split(/(?=[A-Z])/).map((word) => word.toLowerCase());
  const fromEnv = processEnv[`pnpm_config_${words.join("_")}`] ?? processEnv[`npm_config_${words.join("_")}`];
  const line = new RegExp(`^\\s*${words.join("-")}(?:\\[\\])?\\s*=\\s*["']?([^\\s"';#]*)`, "m");
  return fromEnv ?? settings[name] ?? npmrc?.match(line)?.[1];
}

async function readPackage(folder: string): Promise<Package | undefined> {
  const usual = await readPackageJson(folder);
  if (usual) return usual;
  const foreignManifest = ["package.json5", "package.yaml"].map((name) => path.join(folder, name)).find(statOf);
  if (!foreignManifest) return undefined;
  const fields = foreignManifest.endsWith(".yaml") ? await readYaml(foreignManifest) : undefined;
  return { ...describePackage(folder, fields ?? {}), foreignManifest };
}
