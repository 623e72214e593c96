// Which pnpm a project has, and the settings that it would read.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { ancestors } from "../../process/search-path.ts";
import type { Json } from "../json.ts";
import { configFromEnv, configFromNpmrc, configKey, homeOf, type NpmConfig } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { readText } from "../text.ts";
import { findInstalled, type Installed } from "./installed.ts";
import type { Env, ScriptCall } from "./manager.ts";
import { PNPM_WORKSPACE_FILE } from "./members/declared.ts";
import { noteSettings } from "./variables.ts";

/** The rules that hold where nothing tells the version. */
const USUAL_MAJOR = 10;

export interface PnpmSetup {
  installed: Installed | undefined;
  version: string | undefined;
  major: number;
  /** A pnpm is installed whose version only it can tell. */
  isVersionUnknown: boolean;
  /** The folder of pnpm-workspace.yaml. */
  root: string | undefined;
  /** Lists and objects are JSON. */
  settings: NpmConfig;
  /** What the .npmrc files say, which counts only up to version 10. */
  npmrc: NpmConfig;
}

export async function readPnpmSetup(
  { manager, folder, prefix, flags }: Pick<ScriptCall, "manager" | "folder" | "prefix" | "flags">,
  env: Env,
): Promise<PnpmSetup> {
  const from = prefix ?? folder;
  const root = findPnpmRoot(from);
  const installed = await findInstalled("pnpm", env, folder);
  const version = manager.version ?? installed?.version ?? versionThatInstalled(root ?? from);
  const major = version === undefined ? USUAL_MAJOR : Number.parseInt(version);
  const fromYaml = root && major >= 10 ? await readSettings(path.join(root, PNPM_WORKSPACE_FILE)) : {};
  const personal = await readPersonalSettings(major, env);
  const ofProject = major <= 10 ? readNpmrcs([root ?? from, from].map((each) => path.join(each, ".npmrc")), env) : {};
  noteSettings(personal, { ...ofProject, ...fromYaml, ...flags });
  const npmrc = major <= 10 ? { ...personal, ...ofProject } : {};
  const settings = major <= 10
    ? { ...npmrc, ...configFromEnv(env), ...fromYaml, ...flags }
    : { ...personal, ...fromYaml, ...ownVariables(env), ...flags };
  return { installed, version, major, isVersionUnknown: Boolean(installed && !version), root, settings, npmrc };
}

export function findPnpmRoot(from: string): string | undefined {
  return ancestors(from).find((folder) => statOf(folder + path.sep + PNPM_WORKSPACE_FILE));
}

function versionThatInstalled(root: string): string | undefined {
  const state = readText(path.join(root, "node_modules", ".modules.yaml"));
  return state?.match(/packageManager"?: "?pnpm@(\d[\w.-]*)/)?.[1];
}

function readPersonalSettings(major: number, env: Env): NpmConfig | Promise<NpmConfig> {
  if (major > 10) return readSettings(path.join(configFolder(env), "config.yaml"));
  const userconfig = configFromEnv(env).userconfig ?? path.join(homeOf(env), ".npmrc");
  return readNpmrcs([path.join(configFolder(env), "rc"), userconfig], env);
}

function readNpmrcs(files: string[], env: Env): NpmConfig {
  return Object.assign({}, ...files.map((file) => configFromNpmrc({ file, text: readText(file) }, env)));
}

function configFolder(env: Env): string {
  if (env.XDG_CONFIG_HOME) return path.join(env.XDG_CONFIG_HOME, "pnpm");
  if (isWindows && env.LOCALAPPDATA) return path.join(env.LOCALAPPDATA, "pnpm", "config");
  return path.join(homeOf(env), process.platform === "darwin" ? "Library/Preferences" : ".config", "pnpm");
}

async function readSettings(file: string): Promise<NpmConfig> {
  const values: Json | undefined = statOf(file) && await (await import("../yaml.ts")).readYaml(file);
  const snakeCase = (key: string) => configKey(key.replace(/(?<=[a-z\d])[A-Z]/g, "_$&"));
  return Object.fromEntries(Object.entries(values ?? {}).map(([key, value]) => [snakeCase(key), toText(value)]));
}

function toText(value: unknown): string {
  if (value === false || value === null) return "";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

function ownVariables(env: Env): NpmConfig {
  const names = Object.keys(env).filter((name) => /^pnpm_config_/i.test(name) && env[name] !== "");
  return Object.fromEntries(names.map((name) => [configKey(name.slice("pnpm_config_".length)), env[name]]));
}
