// What several managers do alike when they set variables.
import path from "node:path";
import { isRecord } from "../../tasks/errors.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import type { NpmConfig } from "../npm-config.ts";
import type { Env } from "./manager.ts";

export interface Spelling {
  /** The text for a value that is no object or list. */
  value(value: unknown): string | undefined;
  /** By default a key stays as it is, even where no shell could name the variable. */
  key?(key: string): string;
}

/** False and null are empty. */
export const NPM_SPELLING: Spelling = { value: (value) => value === null || value === false ? "" : String(value) };

/** `{ config: { port: 80 } }` gives `npm_package_config_port`. */
export function packageVariables(fields: Json, spelling: Spelling): EnvValues {
  const values: EnvValues = {};
  const add = (name: string, value: unknown): void => {
    if (typeof value === "object" && value !== null) {
      for (const [key, item] of Object.entries(value)) add(`${name}_${spelling.key?.(key) ?? key}`, item);
    } else if (value !== undefined) values[name] = spelling.value(value);
  };
  add("npm_package", fields);
  return values;
}

export function configVariables(config: NpmConfig): EnvValues {
  const entries = Object.entries(config).map(([key, value]) => [`npm_config_${wordOnly(key)}`, onOneLine(value)]);
  return Object.fromEntries(entries);
}

/** For each value that a setting has had: whether only the user's own files, and no project's, have given it. */
const isOnlyPersonal = new Map<string, boolean>();

/** Scripts get both kinds of settings alike, but what is `personal` describes the machine, and not the work. */
export function noteSettings(personal: NpmConfig, ofProject: NpmConfig): void {
  for (const key in ofProject) isOnlyPersonal.set(settingId(key, ofProject[key]), false);
  for (const key in personal) {
    const id = settingId(key, personal[key]);
    if (!isOnlyPersonal.has(id)) isOnlyPersonal.set(id, true);
  }
}

/** Whether a script has this variable only because of the user's own settings. */
export function isPersonal(name: string, value: string | undefined): boolean {
  const key = name === "NODE_OPTIONS" ? "node_options" : /^npm_config_(.*)/.exec(name)?.[1];
  return Boolean(key && value !== undefined && isOnlyPersonal.get(settingId(key, value)));
}

function settingId(key: string, value: string): string {
  return `${wordOnly(key)}=${onOneLine(value)}`;
}

export function wordOnly(key: string): string {
  return key.replace(/\W/g, "_");
}

export function onOneLine(text: string): string {
  return text.includes("\n") ? JSON.stringify(text) : text;
}

export function pick(manifest: Json, keys: string[]): Json {
  return Object.fromEntries(keys.map((key) => [key, manifest[key]]));
}

/** Removes the inherited variables whose names begin so. */
export function without(env: Env, prefix: string): EnvValues {
  return Object.fromEntries(
    Object.keys(env).filter((name) => name.startsWith(prefix)).map((name) => [name, undefined]),
  );
}

/** Tools choose their package manager by the first word. Where the manager itself started xrun, its text is kept. */
export function userAgent(program: string, version: string | undefined, env: Env): string {
  const inherited = env.npm_config_user_agent;
  if (inherited?.startsWith(`${program}/${version ?? ""}`)) return inherited;
  return `${program}/${version ?? "?"} npm/? xrun ${process.platform} ${process.arch}`;
}

/** A package's programs by name, with paths that stay inside the package. */
export function binsOf({ bin, name }: Json): Record<string, string> | undefined {
  const bins = typeof bin === "string" && typeof name === "string" ? { [name]: bin } : bin;
  if (!isRecord(bins)) return undefined;
  return Object.fromEntries(
    Object.entries(bins).map(([key, file]) => [path.basename(key), path.posix.join("/", String(file)).slice(1)]),
  );
}

/** Where these packages have their programs, each folder once. */
export function binFoldersOf(...packages: string[]): string[] {
  return [...new Set(packages)].map((folder) => path.join(folder, "node_modules", ".bin"));
}
