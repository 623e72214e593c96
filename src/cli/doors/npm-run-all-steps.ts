// The steps of an npm-run-all run, for its command line and its Node API alike.
import path from "node:path";
import { type ColorMode, type RunAllMember, runAllReporter } from "../../output/formats/npm-run-all.ts";
import { installedMajor } from "../../project/installed.ts";
import { findPackageFolder, readScripts } from "../../project/package-scripts.ts";
import { splitWords } from "../../tasks/array-text.ts";
import { isRecord } from "../../tasks/errors.ts";
import { type Group, type Runner, type Step, within } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import type { PatternGroup } from "./npm-run-all-line.ts";
import { matchScripts } from "./npm-run-all-match.ts";
import { type ScriptSettings, scriptStep } from "./npm-run-all-script.ts";

export interface RunAllSettings extends ScriptSettings {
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
