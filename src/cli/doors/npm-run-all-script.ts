// How npm-run-all runs one script.
import { isWindows } from "../../host/mod.ts";
import { showCommand } from "../../process/quote.ts";
import { configKey, isOn } from "../../project/npm-config.ts";
import { otherManager } from "../../project/npm-env.ts";
import type { Command, Step } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { npmStep } from "./npm.ts";

export interface ScriptSettings {
  silent: boolean;
  /** npm's settings, as they were spelled. */
  config: Map<string, string>;
  npmPath?: string;
  /** By default, as package.json has it. */
  nodeRun?: boolean;
  /** The script and its hooks must be one process, so that they share one input. */
  asProcess?: boolean;
}

/** In place where npm would run the script. Yarn, pnpm and Bun have rules of their own, so they are really called. */
export async function scriptStep(words: string[], settings: ScriptSettings, invocation: Invocation): Promise<Step> {
  if (settings.nodeRun) return { kind: "command", text: "node --run", args: nodeRunWords(words), opaque: true };
  const manager = settings.npmPath || otherManager(invocation.env)?.replace(/pnpx(?=[^\\/]*$)/, "pnpm");
  const config = Object.fromEntries(
    [...settings.config].map(([key, value]) => [configKey(key), isOn(value) ? value : ""]),
  );
  if (settings.silent) config.loglevel ??= "silent";
  const inPlace = manager || settings.asProcess ? undefined : await npmStep(["run", ...words], invocation, config);
  if (inPlace) return inPlace;

  const passed = otherManager(invocation.env) ? [] : [...settings.config];
  const args = [
    "run",
    ...settings.silent ? ["--silent"] : [],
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

/** The script gets the words after "--", or all of them where there is none. */
function nodeRunWords([name, ...words]: string[]): string[] {
  return [name, "--", ...words.slice(words.indexOf("--") + 1)];
}
