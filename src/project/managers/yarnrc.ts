// Yarn 1's settings: its own .yarnrc files and variables, over npm's.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { configFromEnv, configFromNpmrc, configKey, homeOf, type NpmConfig } from "../npm-config.ts";
import { errorAt, readText, refuseBadBytes } from "../text.ts";
import type { Env } from "./manager.ts";
import { noteSettings } from "./variables.ts";

const TOKEN = String.raw`"(?:[^"\\]|\\.)*"|[^\s"]\S*?`;
const LINE = new RegExp(String.raw`^\s*(${TOKEN})(?::?\s+([^\s"].*?|"(?:[^"\\]|\\.)*"))?:?(?:\s+#.*)?\s*$`);

/** A default option such as `--run.cwd` keeps its dashes, and a nested value has only its outermost key. */
export function readYarnSettings(folder: string, root: string, env: Env): NpmConfig {
  const folders = [...new Set([homeOf(env), ...ancestors(folder).reverse()])];
  const filesNamed = (name: string) => folders.map((each) => path.join(each, name));
  const npmrcs = filesNamed(".npmrc").map((file) => configFromNpmrc({ file, text: readText(file) }, env));
  const yarnrcs = filesNamed(".yarnrc").map(readYarnrc);
  // The home folder comes first. Its files are also the project's, where that is the project's folder.
  const first = folders[0] === root || folders[0] === folder ? 0 : 1;
  noteSettings({ ...npmrcs[0], ...yarnrcs[0] }, Object.assign({}, ...npmrcs.slice(first), ...yarnrcs.slice(first)));
  const own = Object.entries(env).filter(([name]) => /^yarn_/i.test(name) && name !== "YARN_WRAP_OUTPUT");
  const variables = own.map(([name, value]) => [configKey(name.slice("yarn_".length)), value]);
  return Object.assign({}, ...npmrcs, ...yarnrcs, configFromEnv(env), Object.fromEntries(variables));
}

function readYarnrc(file: string): NpmConfig {
  const text = readText(file) ?? "";
  const settings: NpmConfig = {};
  for (const { 0: line, index } of text.matchAll(/[^\r\n]+/g)) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, key, value] = LINE.exec(line) ?? [];
    if (key === undefined) throw errorAt(file, text, index + line.lastIndexOf('"'), "This quote has no partner.");
    const name = unquote(key);
    // Credentials, and whatever belongs to one registry or scope, are not for scripts.
    if (/^\s/.test(line) || /^[_@/]/.test(name)) continue;
    settings[name.startsWith("--") ? name : configKey(name)] = value === "false" ? "" : unquote(value ?? "true");
  }
  refuseBadBytes(file, text, settings.script_shell ?? "");
  return settings;
}

function unquote(token: string): string {
  return token.startsWith('"') ? token.slice(1, -1).replace(/\\(["\\])/g, "$1") : token;
}
