// The `run`, `exec` and `workspace` of Yarn 2 and later.
import type { Step } from "../../../tasks/steps.ts";
import { findPackageFolder, hasScript, readScripts } from "../../package-scripts.ts";
import { statOf } from "../../paths.ts";
import type { Workspace } from "../../workspace/model.ts";
import type { ScriptCall } from "../manager.ts";
import type { ManagerChoice } from "../names.ts";
import { accessibleBins, declarerOf, readYarnSetup, yarnBerry, type YarnSetup, yarnWorkspace } from "../yarn-berry.ts";
import { Options, type OptionTable } from "./options.ts";
import { callIn, type CallSite, packageAt, programStep, runCall, scriptStep } from "./site.ts";

const RUN_OPTIONS: OptionTable = {
  "-T": "top-level",
  "--top-level": "top-level",
  "-B": "binaries-only",
  "--binaries-only": "binaries-only",
  "--silent": "silent",
};

const OWN_COMMANDS = (
  "add bin cache config constraints create dedupe dlx exec explain global help info init install link node npm pack " +
  "patch patch-commit plugin rebuild remove run search set stage unlink unplug up upgrade-interactive version why " +
  "workspace workspaces"
).split(" ");

interface BerryCall {
  call: ScriptCall;
  setup: YarnSetup;
  site: CallSite;
}

export async function readBerryCall(argv: string[], site: CallSite, manager: ManagerChoice): Promise<Step | undefined> {
  const options = new Options();
  const [verb, ...rest] = options.read(argv, { "--cwd": "cwd=" }) ?? [];
  if (!verb || options.all("cwd").length > 1) return undefined;
  const folder = findPackageFolder(site.cwd)!;
  const setup = await readYarnSetup({ folder, manager }, site.env);
  if (setup.limit) return undefined;
  if (options.has("cwd")) {
    const other = packageAt(site.cwd, options.last("cwd")!);
    const isSameProject = other && (await readYarnSetup({ folder: other, manager }, site.env)).root === setup.root;
    return isSameProject ? callIn(other, "yarn", [verb, ...rest]) : undefined;
  }

  const berry = { call: runCall(manager, folder, site), setup, site };
  if (verb === "run") return await runStep(rest, berry);
  if (verb === "exec") return /^\w[\w.-]*$/.test(rest[0] ?? "") ? await execStep(rest, berry) : undefined;
  if (verb === "workspace") return inMember(rest, await yarnWorkspace(setup.root));
  if (verb === "workspaces") return (await import("./yarn-foreach.ts")).foreachStep(rest, folder, setup, site);
  // A first word that looks like a path is a folder to run in.
  return OWN_COMMANDS.includes(verb) || /[\\/]/.test(verb) ? undefined : await runStep([verb, ...rest], berry);
}

/** The package's script, or else a dependency's program, or else the one script of that name in the whole project. */
async function runStep(words: string[], { call: own, setup, site }: BerryCall): Promise<Step | undefined> {
  const options = new Options();
  const [name, ...args] = options.read(words, RUN_OPTIONS) ?? [];
  if (!name || asksForHelp(args)) return undefined;
  const call = options.has("top-level") ? { ...own, folder: setup.root } : own;
  const { manifest, scripts } = await readScripts(call.folder);
  if (!options.has("binaries-only") && Object.hasOwn(scripts, name)) {
    return hasScript(scripts, name) ? scriptStep(name, args, call) : undefined;
  }
  const launcher = (await accessibleBins(call.folder, manifest, setup.node)).get(name);
  if (launcher) {
    // A program that is not there, or not yet, is for Yarn to complain of.
    return statOf(launcher.at(-1)!) && await execStep([name, ...args], { call, setup, site }, launcher);
  }
  if (options.has("top-level") || options.has("binaries-only") || !name.includes(":")) return undefined;
  const declarer = declarerOf(name, await yarnWorkspace(setup.root));
  return declarer && scriptStep(name, args, { ...call, folder: declarer.folder });
}

function asksForHelp(args: string[]): boolean {
  return /^(-h|--help)(=|$)/.test(args[0] ?? "");
}

async function execStep(words: string[], { call, site }: BerryCall, launcher?: string[]): Promise<Step | undefined> {
  const [name, ...args] = words;
  // These are built into Yarn's shell.
  if (!launcher && (["cd", "pwd", "echo", "exit", "sleep", "unset"].includes(name) || asksForHelp(args))) {
    return undefined;
  }
  const { manifest } = await readScripts(call.folder);
  const { variables } = await yarnBerry.rulesFor({ ...call, name, manifest, texts: new Map(), env: site.env });
  return programStep(words, site.cwd, variables, site, launcher);
}

function inMember([name, ...words]: string[], workspace: Workspace | undefined): Step | undefined {
  const member = workspace && [workspace.root, ...workspace.members].find((each) => each.isNamed && each.name === name);
  if (!member || !words[0] || words[0].startsWith("-")) return undefined;
  return callIn(member.folder, "yarn", words);
}
