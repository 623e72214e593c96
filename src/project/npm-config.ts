// npm's settings, from its files and its variables.
import path from "node:path";
import { refuseBadBytes } from "./text.ts";

/** By the name of the variable without `npm_config_`. As in the variables, false is empty. */
export type NpmConfig = Record<string, string>;
type Env = Record<string, string | undefined>;

export interface Npmrc {
  file: string;
  /** Undefined where there is no such file. */
  text: string | undefined;
}

export function configKey(name: string): string {
  return name.replaceAll("-", "_").toLowerCase();
}

export function isOn(value: string | undefined): boolean {
  return value !== undefined && value !== "" && value !== "false";
}

export function configFromEnv(env: Env): NpmConfig {
  const config: NpmConfig = {};
  for (const name in env) {
    const isSetting = name[3] === "_" && /^npm_config_/i.test(name);
    if (isSetting && env[name]) config[configKey(name.slice("npm_config_".length))] = env[name];
  }
  return config;
}

/** Credentials, and whatever belongs to one registry or scope, are left out: scripts must not see them. */
export function configFromNpmrc({ file, text }: Npmrc, env: Env): NpmConfig {
  if (text === undefined) return {};
  if (text.includes("${") || text.includes("~/")) return parseNpmrc(text, file, env);
  if (!constants.has(text)) constants.set(text, parseNpmrc(text, file, env));
  return constants.get(text)!;
}

/** By their text, the files that use no variable. */
const constants = new Map<string, NpmConfig>();

function parseNpmrc(text: string, file: string, env: Env): NpmConfig {
  const config: NpmConfig = {};
  for (const line of text.split(/[\r\n]+/)) {
    if (/^\s*\[/.test(line)) break;
    const match = /^\s*([A-Za-z][^=;#]*?)(\[\])?\s*(?:=\s*(.*?)\s*)?$/.exec(line);
    if (!match) continue;
    const key = configKey(match[1]);
    const value = unquote(match[3] ?? "true")
      .replace(/\$\{([^${}?]+)(\?)?\}/g, (whole, name, optional) => env[name] ?? (optional ? "" : whole))
      .replace(/^~(?=\/)/, () => homeOf(env));
    const addsToList = match[2] !== undefined && key in config;
    if (addsToList) config[key] += `\n\n${value}`;
    else config[key] = value === "false" || value === "null" ? "" : value;
  }
  refuseBadBytes(file, text, `${config.script_shell}\n${config.node_options}`);
  return config;
}

export function homeOf(env: Env): string {
  return env.HOME ?? env.USERPROFILE ?? path.sep;
}

function unquote(value: string): string {
  if (/^'.*'$/.test(value)) return value.slice(1, -1);
  if (/^".*"$/.test(value)) {
    try {
      return JSON.parse(value);
    } catch {
      return value;
    }
  }
  return /^(?:\\[^]|[^;#])*/.exec(value)![0].trimEnd().replace(/\\([;#\\])/g, "$1");
}
