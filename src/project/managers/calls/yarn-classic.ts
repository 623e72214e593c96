// Yarn 1's `run`, `workspace` and `workspaces run`.
import path from "node:path";
import type { Step } from "../../../tasks/steps.ts";
import { findPackageFolder, hasScript, readScripts } from "../../package-scripts.ts";
import { list } from "../../paths.ts";
import { detectManager } from "../detect.ts";
import type { ScriptCall } from "../manager.ts";
import type { ManagerChoice } from "../names.ts";
import { binFoldersOf } from "../variables.ts";
import { yarnClassic, yarnClassicRoot } from "../yarn-classic.ts";
import { Options, type OptionTable } from "./options.ts";
import { callIn, type CallSite, membersStep, packageAt, programStep, runCall, scriptStep } from "./site.ts";

const SILENT: OptionTable = { "-s": "silent", "--silent": "silent" };
const OWN_COMMANDS = (
  "access add audit autoclean bin cache check config create dedupe exec generate-lock-entry generateLockEntry global " +
  "help import info init install licenses link list lockfile login logout node outdated owner pack policies prune " +
  "publish remove set tag team unlink unplug upgrade upgrade-interactive upgradeInteractive version versions why"
).split(" ");

export async function readClassicCall(
  argv: string[],
  site: CallSite,
  manager: ManagerChoice,
): Promise<Step | undefined> {
  const options = new Options();
  const [verb, ...rest] = options.read(argv, { ...SILENT, "--cwd": "cwd=" }) ?? [];
  const given = options.last("cwd");
  const folder = given === undefined ? findPackageFolder(site.cwd) : packageAt(site.cwd, given);
  if (!verb || !folder || OWN_COMMANDS.includes(verb)) return undefined;
  if (given !== undefined && (await detectManager(folder, site.env)).name === "yarn-berry") return undefined;
  if (verb === "workspace" || verb === "workspaces") {
    return argv.includes("--") || options.has("silent") ? undefined : await inMembers(verb, rest, folder, site);
  }

  const hasSwitch = verb === "run" && Object.hasOwn(SILENT, rest[0]);
  const [name, ...words] = verb === "run" ? rest.slice(hasSwitch ? 1 : 0) : [verb, ...rest];
  const args = scriptArguments(words);
  if (!name || name.startsWith("-") || !args) return undefined;
  const call = runCall(manager, folder, site, hasSwitch || options.has("silent"));
  const { scripts } = await readScripts(folder);
  if (hasScript(scripts, name)) return scriptStep(name, args, call);
  return Object.hasOwn(scripts, name) || name === "start" ? undefined : await binStep(name, args, call, site);
}

/** Where there is a `--`, Yarn drops it, and takes the options before it for its own. */
function scriptArguments(words: string[]): string[] | undefined {
  const split = words.indexOf("--");
  if (split < 0) return words;
  return words.slice(0, split).some((word) => word.startsWith("-")) ? undefined : words.toSpliced(split, 1);
}

/** A program in node_modules/.bin runs as a script would. The root's comes before the member's own. */
async function binStep(name: string, args: string[], call: ScriptCall, site: CallSite): Promise<Step | undefined> {
  const { folder } = call;
  const having = binFoldersOf(await yarnClassicRoot(folder), folder).filter((each) => list(each).includes(name));
  if (having.length === 0) return undefined;
  const { manifest } = await readScripts(folder);
  const rules = await yarnClassic.rulesFor({ ...call, name, manifest, texts: new Map(), env: site.env });
  if (rules.handOver || rules.shell) return undefined;
  const variables = { ...rules.variables, npm_lifecycle_event: name };
  return programStep([name, ...args], folder, variables, site, [path.join(having[0], name)]);
}

/** Yarn starts itself again in each member's folder, one after another, until one fails. */
async function inMembers(verb: string, words: string[], folder: string, site: CallSite): Promise<Step | undefined> {
  const { findWorkspace } = await import("../../workspace/mod.ts");
  const workspace = await findWorkspace(folder, { manager: "yarn-classic" });
  const [first, ...rest] = words;
  if (workspace?.root.folder !== await yarnClassicRoot(folder) || !rest[0] || rest[0].startsWith("-")) return undefined;
  if (verb === "workspace") {
    const member = workspace.members.find(({ name }) => name === first);
    return member && callIn(member.folder, "yarn", rest);
  }
  if (first !== "run") return undefined;
  const runs = workspace.members.map(({ name, folder }) => (
    { step: callIn(folder, "yarn", words), label: name, format: { heading: `\n> ${name}\n` } }
  ));
  return membersStep(runs, site, (steps) => ({ kind: "series", steps }));
}
