import type { Json } from "../../project/json.ts";
import { isSetting } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import { closestTo } from "../../tasks/suggest.ts";
import { findFlag, type Flag, Flags, type ParsedLine, parseLine } from "../flags.ts";

export const OUTPUTS = ["raw", "prefix", "group", "blocks", "json"] as const;
export const STOP_MODES = ["no", "soft", "full"] as const;
export const RUNTIMES = ["node", "auto"] as const;
export const SHELLS = ["bash", "zsh", "fish"] as const;
export const LANGUAGES = ["js", "ts"] as const;

const anyWord: Flag["takes"] = (_, taken) => taken.length === 0;
const oneOf = (choices: readonly string[]): Flag["takes"] => (next, taken) =>
  taken.length === 0 && choices.includes(next);
/** @xarc/run reads a list up to "-.". Without that mark, only words that can be no task are taken. */
const listOf = (pattern: RegExp): Flag["takes"] => (next, _, ahead) =>
  pattern.test(next) || /^--?\.$/.test(ahead.find((word) => word.startsWith("-")) ?? "");

interface XrunFlag extends Flag {
  /** A nested xrun that is given it can still run in place. */
  inPlace?: boolean;
  /** In a run of several members, it applies to each member's own part, as every inherited one does. */
  forMembers?: boolean;
  /** It holds for every nested runner too, so one that runs as a process is told of it. */
  inherited?: boolean;
}

/** An option about one project's tasks, wherever those run. */
const OF_A_PROJECT = { inPlace: true, forMembers: true };

export const FLAG_GROUPS = {
  "Running": {
    "serial": { ...OF_A_PROJECT, aliases: ["s", "x", "ser"], help: "Run the tasks in series" },
    "concurrent": { ...OF_A_PROJECT, aliases: ["c", "conc"], help: "Run the tasks side by side, which is the default" },
    "soe": {
      ...OF_A_PROJECT,
      aliases: ["e"],
      value: "[no|soft|full]",
      takes: oneOf(STOP_MODES),
      help: "What a failure stops: only its dependents, what has not started, or everything",
    },
    "jobs": {
      inPlace: true,
      aliases: ["j"],
      value: "<count>",
      help: "Run at most this many at once, or a share of the CPUs: 50%",
    },
    "race": { ...OF_A_PROJECT, help: "Stop the others when one task ends" },
    "retry": { ...OF_A_PROJECT, value: "<count>", help: "Give a failed task this many more tries" },
    "timeout": { ...OF_A_PROJECT, value: "<time>", help: "Fail a task that takes longer, such as 30s" },
    "kill-signal": {
      ...OF_A_PROJECT,
      inherited: true,
      value: "<signal>",
      help: "What to stop commands with (SIGTERM)",
    },
    "kill-timeout": { ...OF_A_PROJECT, inherited: true, value: "<time>", help: "How long until SIGKILL (5s)" },
    "env": { ...OF_A_PROJECT, value: "<NAME=value>", takes: listOf(/^[A-Za-z_]\w*=/), help: "Set a variable" },
    "env-file": { inPlace: true, value: "<file>", help: "Read variables from a file" },
    "force": { inherited: true, help: "Run tasks that are fresh or cached too" },
    "cache": { inherited: true, value: "<modes>", help: "What the cache may read and write (local:rw,remote:rw)" },
    "no-cache": { inherited: true, help: "Save nothing in the cache" },
    "cache-dir": { inherited: true, value: "<folder>", help: "Where the cache is (.xrun/cache)" },
    "watch": { help: "Run again when files change" },
    "private": { ...OF_A_PROJECT, help: "Allow private tasks" },
    "inline": { inherited: true, help: "With --no-inline, nested runners are real processes" },
    "runtime": {
      inPlace: true,
      inherited: true,
      value: "<node|auto>",
      help: "With node, the task file runs on the Node on PATH, and not on the binary's own Bun",
    },
  },
  "Finding tasks": {
    "cwd": { aliases: ["w"], value: "<folder>", help: "Run in this folder" },
    "dir": { aliases: ["d"], value: "<folder>", help: "Look for the task file here" },
    "require": {
      aliases: ["r"],
      value: "<module>",
      takes: listOf(/^\.\.?\/.*|\.[cm]?[jt]s$/),
      help: "Load this in place of the task file",
    },
    "npm": { ...OF_A_PROJECT, aliases: ["n"], help: "With --no-npm, package.json scripts are not tasks" },
    "nmbin": {
      ...OF_A_PROJECT,
      aliases: ["b"],
      help: "With --no-nmbin, node_modules/.bin is on PATH only for scripts",
    },
  },
  "npm": {
    "if-present": { ...OF_A_PROJECT, help: "Skip a task that does not exist" },
    "ignore-scripts": { ...OF_A_PROJECT, help: "Skip pre and post scripts" },
    "script-shell": {
      ...OF_A_PROJECT,
      value: "<shell>",
      help: 'The shell for scripts, or "portable" for the same one on every system',
    },
    "package-manager": {
      ...OF_A_PROJECT,
      inherited: true,
      value: "<name>",
      help: "Run scripts as npm, pnpm, yarn, bun or deno does",
    },
  },
  "Workspaces": {
    "workspace": { value: "<name>", help: "Run in this workspace, by name or folder. May be repeated" },
    "workspaces": { aliases: ["ws"], help: "Run in every workspace" },
    "include-workspace-root": { help: "And in the root" },
    "filter": {
      aliases: ["F"],
      value: "<selector>",
      help: "Run in the workspaces that match, such as web... or [main]. May be repeated",
    },
    "affected": {
      value: "[=ref]",
      help: "Run in the workspaces that changed since the default branch, and their dependents",
    },
    "parallel": { help: "Start the workspaces at once, with no order and no limit" },
    "shard": { value: "<I/N>", help: "Run this machine's share of the tasks, such as 2/4" },
    "turbo": { help: "Run in the workspaces as turbo.json says" },
  },
  "Showing": {
    "output": { value: "<mode>", help: `One of ${OUTPUTS.join(", ")}` },
    "keep-output": { forMembers: true, help: "In blocks, keep the output of tasks that succeed" },
    "output-length": {
      forMembers: true,
      value: "<lines>",
      help: "How many last lines a block or a failure shows (10)",
    },
    "timings": { help: "Draw when each task ran" },
    "dry-run": { help: "Show what would run, and run nothing" },
    "graph": { help: "Print the plan as a Mermaid diagram, and run nothing" },
    "quiet": { ...OF_A_PROJECT, aliases: ["q"], help: "Raw output, and no messages but errors" },
    "verbose": { inherited: true, help: "Show every command, and why a task was not fresh" },
    "color": { help: "With --no-color, neither xrun nor its commands use colours" },
    "list": { aliases: ["l"], value: "[namespaces]", takes: anyWord, help: "List the names of tasks" },
    "full": { aliases: ["f"], help: "With --list, add namespaces" },
    "json": { help: "With --list or --dry-run, print JSON" },
    "ns": { aliases: ["m"], help: "List the namespaces" },
    "options": { help: "List these options' spellings" },
  },
  "Setting up": {
    "init": { value: "[js|ts]", takes: anyWord, help: "Write a starter task file" },
    "completions": { value: "<shell>", help: `Print the completion script for ${SHELLS.join(", ")}` },
    "complete": { value: "<line>", help: "" },
    "help": { aliases: ["h", "?"], value: "[task]", takes: anyWord, help: "Show this text, or a task's" },
    "version": { aliases: ["v", "V"], help: "Show the version" },
  },
} satisfies Record<string, Record<string, XrunFlag>>;

type Groups = typeof FLAG_GROUPS;
export type FlagName = { [Title in keyof Groups]: keyof Groups[Title] }[keyof Groups];
export type XrunFlags = Flags<FlagName>;
export type XrunLine = ParsedLine<FlagName>;

export const XRUN_FLAGS: Record<FlagName, XrunFlag> = Object.assign({}, ...Object.values(FLAG_GROUPS));

const VARIABLE = "XRUN_OPTIONS";

export function parseXrunLine(argv: string[]): XrunLine {
  const line = parseLine(XRUN_FLAGS, argv, true);
  // Turborepo's tasks take no options of their own, and its users write options after them.
  return line.flags.isOn("turbo") ? parseLine(XRUN_FLAGS, argv, false) : line;
}

/** Options under package.json's key count where the command line does not say otherwise. */
export function addPackageOptions(flags: XrunFlags, config: Json, env: Record<string, string | undefined>): void {
  const given = new Set(flags.values.keys());
  if (given.has("concurrent")) given.add("serial");
  if (given.has("serial")) given.add("concurrent");
  for (const [key, value] of Object.entries(config)) {
    if (["tasks", "cwd", "loadProviderModules"].includes(key) || isSetting(key, value) || value === null) continue;
    const name = findFlag(XRUN_FLAGS, key) as FlagName | undefined;
    const meant = name
      ? undefined
      : closestTo(key, [...Object.keys(XRUN_FLAGS), "tasks", "taskDir", "envGroups", "members"]);
    if (meant) throw new UserError(`package.json: xrun has no option "${key}". Did you mean "${meant}"?`);
    if (name === "env") flags.values.set(name, [...[value].flat().map(String), ...flags.all(name)]);
    else if (name && !given.has(name)) [value].flat().forEach((item) => flags.add(name, String(item)));
  }
  if (env.XRUN_QUIET === "1" && !flags.has("quiet")) flags.add("quiet", "true");
}

/**
 * The options that reach a nested runner's process, so that it does what it would have done in place.
 * They count only where neither the command line nor package.json says otherwise.
 */
export function addInheritedOptions(flags: XrunFlags, env: EnvValues): XrunFlags {
  for (const [name, value] of readVariable(env)) if (!flags.has(name)) flags.add(name, value);
  return flags;
}

export function inheritedOptions(env: EnvValues): XrunFlags {
  return addInheritedOptions(new Flags(), env);
}

/** What to add to `env` to pass these options on, beside those that it passes on already. */
export function optionsVariable(flags: XrunFlags, env: EnvValues): EnvValues {
  const own = [...flags.values.keys()].filter((name) => XRUN_FLAGS[name].inherited);
  if (own.length === 0) return {};
  const options = Object.fromEntries([...readVariable(env), ...own.map((name) => [name, flags.text(name)])]);
  return { [VARIABLE]: JSON.stringify(options) };
}

/** Another version of xrun may have written it, so what is not understood is left out. */
function readVariable(env: EnvValues): [FlagName, string][] {
  if (!env[VARIABLE]) return [];
  try {
    const entries = Object.entries(JSON.parse(env[VARIABLE])) as [FlagName, unknown][];
    return entries.filter(([name]) => XRUN_FLAGS[name]?.inherited).map(([name, value]) => [name, String(value)]);
  } catch {
    return [];
  }
}

/** Whether the line asks for members of a workspace, and not for the project that it stands in. */
export function selectsMembers(flags: XrunFlags): boolean {
  if (flags.has("filter") || asksForAffected(flags) || flags.isOn("turbo")) return true;
  return flags.isOn("workspaces", flags.has("workspace"));
}

export function asksForAffected(flags: XrunFlags): boolean {
  return flags.has("affected") && flags.text("affected") !== "false";
}
