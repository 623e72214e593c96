// `npm run` and its short forms, as far as xrun can stand in for them.
import path from "node:path";
import type { Step, TaskStep } from "../../../tasks/steps.ts";
import { isOn, type NpmConfig } from "../../npm-config.ts";
import { readScripts } from "../../package-scripts.ts";
import type { Member } from "../../workspace/model.ts";
import { managerAbove, type ScriptCall } from "../manager.ts";
import { npmSetting } from "../npm-env.ts";
import { npm, prefixOf } from "../npm.ts";
import { Options, type OptionTable } from "./options.ts";
import { type CallSite, membersStep, packageAround, packageAt, scriptStep } from "./site.ts";

const RUN = ["run", "run-script", "rum", "urn"];
const SHORT_FORMS = new Map(Object.entries({ test: "test", t: "test", tst: "test", start: "start", stop: "stop" }));
const OPTIONS: OptionTable = {
  "-s": "silent",
  "--silent": "silent",
  "--loglevel": "loglevel=",
  "-q": "quiet",
  "--quiet": "quiet",
  "--if-present": "if-present",
  "--ignore-scripts": "ignore-scripts",
  "-C": "prefix=",
  "--prefix": "prefix=",
  "-w": "workspace=",
  "--workspace": "workspace=",
  "-ws": "workspaces",
  "--ws": "workspaces",
  "--workspaces": "workspaces",
  "--include-workspace-root": "include-workspace-root",
};
const SETTINGS: Record<string, NpmConfig> = {
  "silent": { loglevel: "silent" },
  "quiet": { loglevel: "warn" },
  "if-present": { if_present: "true" },
  "ignore-scripts": { ignore_scripts: "true" },
};
/** Settings under which npm would run another package's script, or do something else altogether. */
const REDIRECTING = ["workspace", "workspaces", "include_workspace_root", "global", "usage", "version", "versions"];

export async function readNpmCall(argv: string[], site: CallSite, given: NpmConfig = {}): Promise<Step | undefined> {
  const options = new Options();
  const words = readWords(argv, options);
  if (!words || "prefix" in given || (options.last("loglevel") ?? "silent") !== "silent") return undefined;
  const [verb, ...args] = words;
  const name = RUN.includes(verb) ? args.shift() : SHORT_FORMS.get(verb);
  const call = name && await npmCall(site, options, given, RUN.includes(verb) ? "run" : name);
  if (!name || !call) return undefined;
  if (options.has("workspace") || options.has("workspaces")) return workspacesStep(name, args, call, options, site);
  // xrun's own error would not reach the user.
  if (site.mayFail && !await isDefined(name, call.folder)) return undefined;
  return npmScript(name, args, call, site);
}

/** npm's options may stand anywhere before a `--`. */
function readWords(argv: string[], options: Options): string[] | undefined {
  const split = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const words: string[] = [];
  let rest = options.read(argv.slice(0, split), OPTIONS);
  while (rest && rest.length > 0) {
    words.push(rest[0]);
    rest = options.read(rest.slice(1), OPTIONS);
  }
  return rest && [...words, ...argv.slice(split + 1)];
}

export async function npmCall(
  site: CallSite,
  options: Options,
  given: NpmConfig,
  command: string,
): Promise<ScriptCall & { prefix: string } | undefined> {
  const named = options.last("prefix");
  const folder = named === undefined ? packageAround(site.cwd) : packageAt(site.cwd, named);
  if (!folder) return undefined;
  const flags: NpmConfig = Object.assign({}, given, ...options.names.map((name) => SETTINGS[name]));
  if (options.has("loglevel")) flags.loglevel = "silent";
  if (named !== undefined) flags.prefix = folder;
  const prefix = named === undefined ? await prefixOf(folder) : folder;
  const { config } = npmSetting({ folder, prefix, flags }, site.env);
  if (REDIRECTING.some((key) => isOn(config[key])) || (await readScripts(folder)).manifest.devEngines) return undefined;
  return { manager: { name: "npm" }, host: site.host, folder, prefix, flags, command, initCwd: site.cwd };
}

async function isDefined(name: string, folder: string): Promise<boolean> {
  return Object.hasOwn({ ...npm.builtInScripts(folder), ...(await readScripts(folder)).scripts }, name);
}

function npmScript(name: string, args: string[], call: ScriptCall, { env }: CallSite): TaskStep {
  const step = scriptStep(name, args, call);
  // From here down npm is the package manager, whichever one ran the script above.
  return managerAbove(env) ? { ...step, task: { ...step.task, env: { npm_execpath: undefined } } } : step;
}

/** One member after another, whether or not the one before has failed. */
async function workspacesStep(
  name: string,
  args: string[],
  call: ScriptCall & { prefix: string },
  options: Options,
  site: CallSite,
): Promise<Step | undefined> {
  const { findWorkspace } = await import("../../workspace/mod.ts");
  const workspace = await findWorkspace(call.prefix, { manager: "npm" });
  const selectors = options.all("workspace");
  const isAtRoot = workspace?.root.folder === call.folder;
  if (workspace?.root.folder !== call.prefix || options.has("prefix")) return undefined;
  if (!isAtRoot && selectors.length === 0) return undefined;
  const groups = selectors.map((selector) => workspace.members.filter((member) => isNamedBy(selector, member, site)));
  const chosen = selectors.length > 0 ? [...new Set(groups.flat())] : workspace.members;
  if (chosen.length === 0 || groups.some((group) => group.length === 0)) return undefined;

  const members = options.has("include-workspace-root") ? [workspace.root, ...chosen] : chosen;
  for (const { folder } of members) if (!options.has("if-present") && !await isDefined(name, folder)) return undefined;
  const runs = members.map(({ folder, name: label }) => (
    { step: npmScript(name, args, { ...call, folder }, site), label, format: {} }
  ));
  return membersStep(runs, site, (steps) => ({ kind: "series", steps, keepGoing: true }));
}

function isNamedBy(selector: string, { name, folder }: Member, { cwd }: CallSite): boolean {
  return name === selector || [folder, path.dirname(folder)].includes(path.resolve(cwd, selector));
}
