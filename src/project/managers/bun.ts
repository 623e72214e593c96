// How `bun run` runs a script.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { binFolders, findProgram, prependPath } from "../../process/search-path.ts";
import { isRecord } from "../../tasks/errors.ts";
import type { EnvValues, Interpreter } from "../../tasks/steps.ts";
import type { Json } from "../json.ts";
import { homeOf } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { type Env, envScript, type HandOver, type PackageManager, type Script } from "./manager.ts";
import { startFolder } from "./hand-over.ts";
import { findInstalled, type Installed } from "./installed.ts";
import { findTools } from "./npm-tools.ts";
import { canUseSh } from "./shells.ts";
import { NPM_SPELLING, packageVariables, pick, userAgent } from "./variables.ts";

const SHELLS = ["bash", "sh", "zsh"];
/** Bun replaces these anywhere after a space or a quote, even in what is only an argument. */
const OTHER_RUN = /(?<=^|[ "'])(?:npm|pnpm|yarn) run /g;
const OTHER_EXEC = /(?<=^|[ "'])(?:npx|pnpx|pnpm dlx) /g;
const YARN_WITHOUT_RUN = /(?<=^|[ "'])yarn (?!run )/;

export const bun: PackageManager = {
  title: "Bun",
  program: "bun",
  runVerb: "run",
  dropsFirstDashes: true,
  builtInScripts: envScript,

  async rulesFor(script) {
    const { folder, env, flags } = script;
    const installed = await findInstalled("bun", env, folder);
    const settings = await readRunSettings(startFolder(script), env);
    return {
      variables: scriptVariables(script, installed),
      shownText: ({ text }) => text,
      shell: isWindows ? undefined : systemShell(env, folder),
      runsHook: () => true,
      rewrite: ({ text }) => text.replace(OTHER_RUN, "bun run ").replace(OTHER_EXEC, "bun x "),
      silent: flags.loglevel === "silent" || settings.silent === true,
      handOver: findLimit(script, settings, installed),
    };
  },
};

/** The `[run]` table of the user's and the folder's bunfig.toml. */
async function readRunSettings(folder: string, env: Env): Promise<Json> {
  const files = [path.join(env.XDG_CONFIG_HOME ?? homeOf(env), ".bunfig.toml"), path.join(folder, "bunfig.toml")];
  const settings: Json = {};
  for (const file of files.filter(statOf)) {
    const { run } = (await import("../toml.ts")).readToml(file);
    if (isRecord(run)) Object.assign(settings, run);
  }
  return settings;
}

function findLimit(
  { texts, env, folder }: Script,
  settings: Json,
  installed: Installed | undefined,
): HandOver | undefined {
  if (settings.bun) return { because: "bunfig.toml sets run.bun" };
  if (installed && !findProgram("node", env, folder)) return { because: "it stands in for Node.js" };
  if (installed && env.BUN_OPTIONS) return { because: "BUN_OPTIONS is set" };
  if (installed && [...texts.values()].some((text) => YARN_WITHOUT_RUN.test(text))) {
    return { because: "it replaces some calls of Yarn" };
  }
  if (settings.shell === "bun") return { because: "bunfig.toml asks for Bun's own shell", isForShell: true };
  if (isWindows) return { because: "it has its own shell on Windows", isForShell: true, hasFallback: true };
}

function systemShell(env: Env, folder: string): Interpreter {
  const findShell = () => SHELLS.map((name) => findProgram(name, env, folder)).find(Boolean);
  return {
    name: "bash",
    isPosix: true,
    start: (text, args) => canUseSh(text, args) ? {} : { shell: findShell() },
  };
}

function scriptVariables(script: Script, installed: Installed | undefined): EnvValues {
  const { folder, manifest, env } = script;
  const start = startFolder(script);
  const node = env.NODE ?? findTools(env, folder).node;
  const strings = Object.entries(isRecord(manifest.config) ? manifest.config : {})
    .filter(([, value]) => typeof value === "string");
  const fields = { ...pick(manifest, ["name", "version"]), config: Object.fromEntries(strings) };
  return {
    ...packageVariables(fields, NPM_SPELLING),
    PATH: prependPath(env, [...start === folder ? [] : [folder], ...binFolders(start)]),
    NODE: node,
    npm_node_execpath: node,
    npm_execpath: installed?.file ?? "bun",
    npm_command: "run-script",
    npm_config_local_prefix: start,
    npm_config_user_agent: userAgent("bun", installed?.version ?? script.manager.version, env),
    npm_package_json: path.join(folder, "package.json"),
  };
}
