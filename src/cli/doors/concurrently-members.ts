// Gives concurrently's commands their indexes and colours, by the rules of the version that is installed.
import type { ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import { installedMajor } from "../../project/installed.ts";
import type { NamedCommand } from "./concurrently-commands.ts";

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

export interface Appearance {
  colors: string[];
  /** Names or indexes. */
  hide: string[];
  /** Names or indexes. With none, all are shown. */
  show: string[];
  raw: boolean;
}

export type GivenCommand = NamedCommand & Partial<Pick<ConcurrentMember, "color" | "raw" | "env" | "cwd" | "ipc">>;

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
