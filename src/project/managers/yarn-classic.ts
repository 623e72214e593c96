// How Yarn 1 runs a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { ancestors, prependPath } from "../../process/search-path.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { configFromEnv, configFromNpmrc, configKey, homeOf, isOn, type NpmConfig } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { errorAt, readText, refuseBadBytes } from "../text.ts";
import { findWorkspaceRoot } from "../workspace/root.ts";
import { findInstalled } from "./installed.ts";
import { type Env, envAndStartScripts, type HandOver, type PackageManager, type Script } from "./manager.ts";
import { isAtLeast } from "./names.ts";
import { findTools } from "./npm-tools.ts";
import {
  binFoldersOf,
  binsOf,
  configVariables,
  noteSettings,
  onOneLine,
  packageVariables,
  userAgent,
  wordOnly,
} from "./variables.ts";

/** Settings, and default options for `yarn run`, that change what scripts get. */
const OWN_SETTING = /^(env|env\..*|production|--(run\.|\*\.)?(cwd|modules-folder|prod|production|into|use-yarnrc))$/;

export const yarnClassic: PackageManager = {
  title: "Yarn",
  program: "yarn",
  runVerb: "run",
  dropsFirstDashes: true,
  builtInScripts: envAndStartScripts,

  async rulesFor(script) {
    const root = await yarnClassicRoot(script.folder);
    const settings = readYarnSettings(script.folder, root, script.env);
    return {
      variables: await scriptVariables(script, settings, root),
      shownText: ({ text }) => text,
      shell: settings.script_shell || undefined,
      runsHook: () => true,
      silent: script.flags.loglevel === "silent" || isOn(settings.silent),
      handOver: findLimit(script, settings, root),
    };
  },
};

export async function yarnClassicRoot(folder: string): Promise<string> {
  return await findWorkspaceRoot(folder, { manager: "yarn-classic" }) ?? folder;
}

function findLimit({ texts }: Script, settings: NpmConfig, root: string): HandOver | undefined {
  if (statOf(path.join(root, ".pnp.js"))) return { because: "the project uses Plug'n'Play" };
  const setting = Object.keys(settings).find((key) => OWN_SETTING.test(key) && isOn(settings[key]));
  if (setting) return { because: `of its setting ${setting}` };
  const startsPath = (text: string) => /(^|[&|])\s*[^\s&|]*\//.test(text);
  if (isWindows && [...texts.values()].some(startsPath)) {
    return { because: "it turns the slashes in a program's path for cmd.exe", isForShell: true, hasFallback: true };
  }
}

async function scriptVariables(script: Script, settings: NpmConfig, root: string): Promise<EnvValues> {
  const { folder, env, name } = script;
  const installed = await findInstalled("yarn", env, folder);
  const version = script.manager.version ?? (isAtLeast(installed?.version, 2) ? undefined : installed?.version);
  const node = env.NODE ?? findTools(env, folder).node;
  const exported = Object.entries(settings).filter(([key]) => !key.startsWith("--"));
  return {
    ...manifestVariables(script.manifest),
    ...configVariables(Object.fromEntries(exported)),
    PATH: prependPath(env, binFoldersOf(folder, root)),
    INIT_CWD: env.INIT_CWD ?? script.initCwd,
    NODE: node,
    YARN_WRAP_OUTPUT: "false",
    npm_node_execpath: node,
    npm_execpath: installed?.file ?? "yarn",
    npm_config_user_agent: userAgent("yarn", version ?? "1", env),
    npm_config_argv: JSON.stringify({ remain: [], cooked: ["run", name], original: ["run", name] }),
  };
}

// Yarn 1 makes a variable of nearly every field of package.json, after it has written out the short forms.

const NOT_EXPORTED = /^(_.*|readme|notice|licenseText|activationEvents|contributes|directories)$/;

/** For each field that may be one string, what that string stands for. */
const LONG_FORMS: Record<string, (text: string) => unknown> = {
  author: (text) => ({
    name: text.split(/[(<]/)[0].trim() || undefined,
    email: between(text, "<", ">"),
    url: between(text, "(", ")"),
  }),
  repository: (url) => ({ type: "git", url }),
  bugs: (url) => ({ url }),
  homepage: (text) => {
    if (!URL.canParse(text)) return `http://${text}`;
    return new URL(text).href;
  },
};

function manifestVariables(manifest: Json): EnvValues {
  const fields: Json = { name: "", version: "" };
  for (const [key, value] of Object.entries(manifest)) {
    const isShort = typeof value === "string" && Object.hasOwn(LONG_FORMS, key);
    if (!NOT_EXPORTED.test(key)) fields[key] = isShort ? LONG_FORMS[key](value) : value;
  }
  const value = (item: unknown) => item === null ? undefined : onOneLine(String(item));
  return packageVariables({ ...fields, ...listedOnce(manifest), bin: binsOf(manifest) }, { key: wordOnly, value });
}

/** A dependency stays only in the first of these that lists it. */
function listedOnce({ optionalDependencies, dependencies, devDependencies }: Json): Json {
  const less = (list: unknown, earlier: object) =>
    Object.fromEntries(Object.entries(list ?? {}).filter(([name]) => !Object.hasOwn(earlier, name)));
  return {
    dependencies: less(dependencies, Object(optionalDependencies)),
    devDependencies: less(devDependencies, Object.assign({}, optionalDependencies, dependencies)),
  };
}

function between(text: string, opening: string, closing: string): string | undefined {
  const start = text.indexOf(opening) + 1;
  const end = text.indexOf(closing, start);
  return start > 0 && end > start ? text.slice(start, end) : undefined;
}

// Yarn 1's settings: its own .yarnrc files and variables, over npm's.

const TOKEN = String.raw`"(?:[^"\\]|\\.)*"|[^\s"]\S*?`;
const LINE = new RegExp(String.raw`^\s*(${TOKEN})(?::?\s+([^\s"].*?|"(?:[^"\\]|\\.)*"))?:?(?:\s+#.*)?\s*$`);

/** A default option such as `--run.cwd` keeps its dashes, and a nested value has only its outermost key. */
function readYarnSettings(folder: string, root: string, env: Env): NpmConfig {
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
