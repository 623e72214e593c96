// How npm-run-all runs one script.
import { isWindows } from "../../host/mod.ts";
import { showCommand } from "../../process/quote.ts";
import { configKey, isOn } from "../../project/npm-config.ts";
import { readerOf } from "../../project/managers/calls/mod.ts";
import { managerAbove } from "../../project/managers/manager.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Command, Step } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { callSiteOf, scriptInPlace } from "./managers.ts";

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

/** By the manager that runs the script above: in place where xrun knows what that would do. */
export async function scriptStep(words: string[], settings: ScriptSettings, invocation: Invocation): Promise<Step> {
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
