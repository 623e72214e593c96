// concurrently's commands: their shortcuts, wildcards, placeholders and colours.
import type { ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import { quoterFor } from "../../process/launch.ts";
import { fillTemplate } from "../../process/template.ts";
import { installedMajor } from "../../project/installed.ts";
import { UserError } from "../../tasks/errors.ts";
import { omissionOf } from "../../tasks/patterns.ts";
import type { Invocation } from "../invocation.ts";

export interface NamedCommand {
  name: string;
  command: string;
}

export interface Wildcard {
  /** The text up to the pattern. */
  before: string;
  pattern: string;
  after: string;
  /** Where the names to match are listed. Of each list of files, the first that exists counts. */
  sources: { files: string[]; key: string }[];
}

const RUNNERS: Record<string, string> = { node: "node --run", deno: "deno task" };
const SCRIPTS = { files: ["package.json", "package.json5"], key: "scripts" };
const DENO_TASKS = { files: ["deno.json", "deno.jsonc"], key: "tasks" };

export interface ConcurrentlyRules {
  defaultColor: string;
  /** What "auto" picks from. */
  autoColors: string[];
  /** Commands run in npm's `script-shell`. */
  followsScriptShell: boolean;
  takesNameSeparator: boolean;
  /** `{color}` and `{/color}` in a prefix are markers, and not text. */
  hasColorMarkers: boolean;
}

const VERSION_9: ConcurrentlyRules = {
  defaultColor: "reset",
  autoColors: [
    ...["cyan", "yellow", "greenBright", "blueBright", "magentaBright", "white", "grey", "red"],
    ...["bgCyan", "bgYellow", "bgGreenBright", "bgBlueBright", "bgMagenta", "bgWhiteBright", "bgGrey", "bgRed"],
  ],
  followsScriptShell: false,
  takesNameSeparator: true,
  hasColorMarkers: false,
};
const VERSION_10: ConcurrentlyRules = {
  defaultColor: "auto",
  autoColors: ["cyan", "magenta", "green", "yellow", "blue"],
  followsScriptShell: true,
  takesNameSeparator: false,
  hasColorMarkers: true,
};

/** Only where one pair of quotes holds the whole command: `"a b" "c"` keeps its own. */
export function stripQuotes(command: string): string {
  return command.replace(/^"([^"]+)"$|^'([^']+)'$/, "$1$2");
}

export function expandShortcut<Given extends NamedCommand>(given: Given): Given {
  if (given.command === "") throw new UserError("A command is empty.");
  const [, manager, script] = /^(npm|yarn|pnpm|bun|node|deno):(\S+)/.exec(given.command) ?? [];
  if (manager === undefined) return given;
  const runner = RUNNERS[manager] ?? `${manager} run`;
  return { ...given, name: given.name || script, command: `${runner} ${given.command.slice(manager.length + 1)}` };
}

export function findWildcard(command: string): Wildcard | undefined {
  const [, before, runner, pattern, after] =
    /^(.*?((?:npm|yarn|pnpm|bun) run|node --run|deno task) )(\S+)(.*)$/s.exec(command) ?? [];
  if (!pattern?.includes("*")) return undefined;
  return { before, pattern, after, sources: runner === "deno task" ? [DENO_TASKS, SCRIPTS] : [SCRIPTS] };
}

/** One command for each of the scripts that matches. */
export function expandWildcard<Given extends NamedCommand>(
  given: Given,
  wildcard: Wildcard,
  scripts: string[],
): Given[] {
  const { before, pattern, after } = wildcard;
  const omission = /\(!([^)]+)\)/.exec(pattern);
  const omitted = omission && omissionOf(omission[1], pattern);
  const [, start, end] = /^([^*]*)\*?(.*)$/.exec(omission ? pattern.replace(omission[0], "") : pattern)!;
  const namePrefix = given.name === pattern ? "" : given.name;
  return [...new Set(scripts)]
    .filter((script) => script.length >= start.length + end.length && script.startsWith(start) && script.endsWith(end))
    .filter((script) => !omitted?.test(script))
    .map((script) => ({
      ...given,
      name: namePrefix + script.slice(start.length, script.length - end.length),
      command: before + script + after,
    }));
}

export function fillArguments(
  command: string,
  args: string[],
  { env, cwd }: Pick<Invocation, "env" | "cwd">,
  shell?: string,
): string {
  const pieces = command.split(/(?<!\\)\{([@*]|[1-9]\d*)\}/);
  const parts = pieces.filter((_, index) => index % 2 === 0).map((part) =>
    part.replace(/\\(?=\{([@*]|[1-9]\d*)\})/g, "")
  );
  const values = pieces.filter((_, index) => index % 2 === 1).map((id) => {
    if (id === "@" || args.length === 0) return args;
    return id === "*" ? [args.join(" ")] : args.slice(Number(id) - 1, Number(id));
  });
  return fillTemplate(parts, values, quoterFor({ text: command, shell }, env, cwd));
}

export function concurrentlyRules(folder: string): ConcurrentlyRules {
  const major = installedMajor(["concurrently"], folder);
  if (major === undefined) return { ...VERSION_9, hasColorMarkers: true };
  return major >= 10 ? VERSION_10 : VERSION_9;
}

export function shellFor(
  given: string | undefined,
  rules: ConcurrentlyRules,
  env: NodeJS.ProcessEnv,
): string | undefined {
  return given || (rules.followsScriptShell && env.npm_config_script_shell) || undefined;
}

interface Appearance {
  colors: string[];
  /** Names or indexes. */
  hide: string[];
  /** Names or indexes. With none, all are shown. */
  show: string[];
  raw: boolean;
}

export type GivenCommand = NamedCommand & Partial<Pick<ConcurrentMember, "color" | "raw" | "env" | "cwd" | "ipc">>;

/** Gives the commands their indexes and colours, by the rules of the version that is installed. */
export function toMembers(commands: GivenCommand[], look: Appearance, rules: ConcurrentlyRules): ConcurrentMember[] {
  const colors = pickColors(look.colors, commands.length, rules.autoColors);
  const [hide, show] = [look.hide, look.show].map((ids) => ids.filter(Boolean));
  return commands.map((command, index) => {
    const isAmong = (ids: string[]) => ids.includes(command.name) || ids.includes(String(index));
    return {
      ...command,
      index,
      color: command.color || colors[index],
      raw: command.raw ?? look.raw,
      hidden: isAmong(hide) || (show.length > 0 && !isAmong(show)),
      runs: 0,
    };
  });
}

/** The last colour repeats. "auto" takes the next one that no command was given by name. */
function pickColors(given: string[], count: number, autoColors: string[]): string[] {
  const unused = autoColors.filter((color) => !given.includes(color.replace(/Bright$/, "")));
  return Array.from({ length: count }, (_, index) => {
    const color = (given[index] ?? given.at(-1) ?? "").trim();
    if (color !== "auto") return color;
    if (unused.length === 0) unused.push(...autoColors);
    return unused.shift()!;
  });
}
