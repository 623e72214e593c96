// The steps of an npm-run-all run, for its command line and its Node API alike.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { type ColorMode, type RunAllMember, runAllReporter } from "../../output/formats/npm-run-all.ts";
import { showCommand } from "../../process/quote.ts";
import { installedMajor } from "../../project/installed.ts";
import { readerOf } from "../../project/managers/calls/mod.ts";
import { managerAbove } from "../../project/managers/manager.ts";
import { configKey, isOn } from "../../project/npm-config.ts";
import { findPackageFolder, readScripts } from "../../project/package-scripts.ts";
import { splitWords } from "../../tasks/array-text.ts";
import { isRecord, UserError } from "../../tasks/errors.ts";
import { isPattern, nameMatcher, overlapFilter } from "../../tasks/patterns.ts";
import { type Command, type Group, type Runner, type Step, within } from "../../tasks/steps.ts";
import { suggest } from "../../tasks/suggest.ts";
import type { Invocation } from "../invocation.ts";
import { callSiteOf, scriptInPlace } from "./managers.ts";
import type { PatternGroup } from "./npm-run-all-line.ts";

export interface RunAllSettings {
  silent: boolean;
  /** npm's settings, as they were spelled. */
  config: Map<string, string>;
  npmPath?: string;
  /** By default, as package.json has it. */
  nodeRun?: boolean;
  /** The script and its hooks must be one process, so that they share one input. */
  asProcess?: boolean;
  continueOnError: boolean;
  race: boolean;
  /** 0 is no limit. */
  maxParallel: number;
  aggregateOutput: boolean;
  printLabel: boolean;
  printName: boolean;
  /** Says at the end which script failed. */
  complains: boolean;
  color: boolean;
  colorMode?: ColorMode;
  /** The names to match, in place of those in package.json. */
  taskList?: string[];
}

/** npm runs these even where package.json does not list them. */
const BUILT_IN = ["env", "restart"];

interface ScriptMatch {
  name: string;
  /** As they were typed, with the space before them. */
  args: string;
}

/** "newer" is npm-run-all2 9 or later. */
export function installedRunAll(folder: string): "newer" | "older" | undefined {
  const major = installedMajor(["npm-run-all2", "npm-run-all"], folder);
  if (major === undefined) return undefined;
  return major >= 9 ? "newer" : "older";
}

/** `members` must get each of the step's scripts before that script starts. */
export function runAllRunner(step: Step, settings: RunAllSettings, members: Set<RunAllMember>): Runner {
  const { printLabel, printName, silent, complains, color } = settings;
  return {
    kind: "runner",
    step,
    failureCode: 1,
    silent: silent || printLabel || printName || undefined,
    present: (screen) => runAllReporter(screen, { members, printLabel, printName, complains, color }),
  };
}

/** Reads package.json, and adds the scripts that the patterns match to `members`. */
export async function groupStep(
  { parallel, patterns }: PatternGroup,
  settings: RunAllSettings,
  members: Set<RunAllMember>,
  invocation: Invocation,
): Promise<Group> {
  const { cwd } = invocation;
  const folder = findPackageFolder(cwd) ?? cwd;
  const found = settings.taskList ? undefined : await readScripts(folder);
  const names = settings.taskList ?? Object.keys(found!.scripts);
  const matches = await matchScripts(patterns, names, () => installedRunAll(cwd) === "newer");
  const nodeRun = settings.nodeRun ??
    (asksForNodeRun(found?.manifest["npm-run-all2"]) && installedRunAll(cwd) !== "older");
  const colorMode = settings.colorMode ?? defaultColorMode(settings, cwd);
  const width = Math.max(...matches.map(({ name, args }) => name.length + args.length));

  const steps: Step[] = [];
  for (const { name, args } of matches) {
    const title = name + args;
    const header = found
      ? [
        `${found.manifest.name}@${found.manifest.version} ${name} ${path.join(folder, "package.json")}`,
        `${found.scripts[name] ?? ""} ${args.slice(1)}`,
      ]
      : [title];
    const member = { title, width, header, colorMode, aggregated: parallel && settings.aggregateOutput };
    members.add(member);
    const script = await scriptStep([name, ...splitWords(args)], { ...settings, nodeRun }, invocation);
    steps.push(within({ display: { tag: member, label: name } }, script));
  }
  return {
    kind: parallel ? "parallel" : "series",
    steps,
    keepGoing: settings.continueOnError,
    endsOn: settings.race ? "success" : undefined,
    jobs: settings.maxParallel,
  };
}

function asksForNodeRun(section: unknown): boolean {
  return isRecord(section) && section.nodeRun === true;
}

function defaultColorMode({ printLabel }: RunAllSettings, cwd: string): ColorMode | undefined {
  return printLabel && installedRunAll(cwd) === "newer" ? "auto" : undefined;
}

/** The scripts that the patterns name: in the order of the patterns, and within one in that of package.json. */
async function matchScripts(
  patterns: string[],
  scripts: string[],
  mayMatchNothing: () => boolean,
): Promise<ScriptMatch[]> {
  const isNew = overlapFilter();
  const missing = new Set<string>();
  const matches = [];
  for (const pattern of patterns) {
    const [, source, args] = /^([^ ]*)(.*)$/s.exec(pattern.trim())!;
    const names = await namesMatching(source, scripts);
    if (names.length === 0 && !(mayMatchNothing() && await isGlob(source))) missing.add(source);
    matches.push(...names.filter((name) => isNew(name + args, source)).map((name) => ({ name, args })));
  }
  if (missing.size === 0) return matches;
  const hint = suggest([...missing][0], scripts).replace(" ", ". ");
  throw new UserError(`Task not found: "${[...missing].join('", "')}"${hint}`);
}

async function namesMatching(source: string, scripts: string[]): Promise<string[]> {
  const matched = isPattern(source) ? scripts.filter(await nameMatcher(source)) : [];
  if (matched.length > 0) return matched;
  return scripts.includes(source) || BUILT_IN.includes(source) ? [source] : [];
}

/** Narrower than `isPattern`: `!test` and `{a}` are names, and a name that is missing is always an error. */
async function isGlob(source: string): Promise<boolean> {
  const { default: picomatch } = await import("picomatch");
  return picomatch.scan(source).isGlob;
}

/** Runs one script by the manager that runs the script above: in place where xrun knows what that would do. */
async function scriptStep(words: string[], settings: RunAllSettings, invocation: Invocation): Promise<Step> {
  if (settings.nodeRun) return nodeRunStep(words, invocation);
  const above = managerAbove(invocation.env);
  const manager = settings.npmPath || above?.file;
  const config = Object.fromEntries(
    [...settings.config].map(([key, value]) => [configKey(key), isOn(value) ? value : ""]),
  );
  if (settings.silent) config.loglevel ??= "silent";
  const inPlace = settings.npmPath || settings.asProcess ? undefined : await scriptInPlace(words, invocation, config);
  if (inPlace) return inPlace;

  const passed = above ? [] : [...settings.config];
  const { runVerb = "run", silent = "--silent" } = (!settings.npmPath && above) || {};
  const args = [
    runVerb,
    ...settings.silent ? [silent] : [],
    ...passed.map(([key, value]) => `--${key}=${value}`),
    ...words,
  ];
  const command: Command = {
    kind: "command",
    text: manager ? showCommand("", [manager]).trim() : "npm",
    args,
    opaque: true,
  };
  if (manager && /\.[cm]?js$/.test(manager)) {
    return { ...command, argv: [invocation.env.npm_node_execpath ?? "node", manager] };
  }
  return manager && isWindows ? { ...command, text: `"${manager}"` } : command;
}

/** Never by the real `node --run`, which Node 20 lacks. */
async function nodeRunStep([name, ...words]: string[], invocation: Invocation): Promise<Step> {
  // The script gets the words after "--", or all of them where there is none.
  const args = words.slice(words.indexOf("--") + 1);
  const read = await readerOf("node");
  const step = await read(["--run", name, "--", ...args], callSiteOf(invocation));
  if (!step) throw new UserError(`Task not found: "${name}"`);
  return step;
}
