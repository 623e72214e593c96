import path from "node:path";
import { processEnv } from "../../../host/mod.ts";
import { isRecord, UserError } from "../../../tasks/errors.ts";
import { suggest } from "../../../tasks/suggest.ts";
import type { Json } from "../../json.ts";
import { showPath, statOf } from "../../paths.ts";
import { readText } from "../../text.ts";
import type { Edge, FilterRules, ManagerTasks, Package, WorkspaceRules } from "../../workspace/model.ts";
import { catalogsIn, describePackage, globList, merged, readPackageJson } from "../../workspace/packages.ts";
import { readYaml } from "../../yaml.ts";
import { PNPM_WORKSPACE_FILE } from "./declared.ts";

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

// `tasks` in pnpm-workspace.yaml, as `pnpm -r run` reads it.

/** All but the first two are for `pnpm pipeline`, or only say what goes first. */
const KNOWN_KEYS = ["dependsOn", "concurrency", "priority", "inputs", "outputs", "env", "cache", "cargoTargetDir"];

function readPnpmTasks(value: unknown, file: string): ManagerTasks | undefined {
  if (value === undefined || value === null) return undefined;
  const refusal = (problem: string) => new UserError(`${showPath(file)}: ${problem}`);
  if (!isRecord(value)) throw refusal('"tasks" must hold keys and values.');

  const tasks: ManagerTasks = new Map();
  for (const [name, fields] of Object.entries(value)) {
    const at = `tasks.${name}`;
    if (!isRecord(fields)) throw refusal(`"${at}" must hold keys and values, or be {}.`);
    const unknown = Object.keys(fields).find((key) => !KNOWN_KEYS.includes(key));
    if (unknown) {
      throw refusal(
        `xrun does not understand "${at}.${unknown}", which may change what runs.${suggest(unknown, KNOWN_KEYS)}`,
      );
    }
    const needs = globList(fields.dependsOn, `${at}.dependsOn`, file) ?? [];
    const odd = [name, ...needs].find((word) => /^\^?\/|[#*\s]/.test(word));
    if (odd) throw refusal(`xrun does not understand "${odd}" in "tasks". It takes the names of scripts.`);
    const jobs = fields.concurrency === undefined ? undefined : Number(fields.concurrency);
    if (jobs !== undefined && !(Number.isInteger(jobs) && jobs > 0)) {
      throw refusal(`"${at}.concurrency" must be a whole number from 1 up.`);
    }
    tasks.set(name, { needs, jobs });
  }

  // A task that has no entry waits for the same task in the member's dependencies.
  for (const { needs } of [...tasks.values()]) {
    for (const name of needs.map((need) => need.replace(/^\^/, ""))) {
      if (!tasks.has(name)) tasks.set(name, { needs: [`^${name}`] });
    }
  }
  return tasks;
}
