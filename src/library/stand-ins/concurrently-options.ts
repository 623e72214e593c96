// From the arguments of concurrently's Node API to what its command line would have given.
import { availableParallelism } from "node:os";
import path from "node:path";
import { parse } from "jsonc-parser";
import {
  type ConcurrentlyRules,
  expandShortcut,
  expandWildcard,
  fillArguments,
  findWildcard,
  type GivenCommand,
  shellFor,
  toMembers,
  type Wildcard,
} from "../../cli/doors/concurrently-commands.ts";
import { streamInput } from "../../cli/doors/concurrently-input.ts";
import type { ConcurrentlySettings } from "../../cli/doors/concurrently-steps.ts";
import type { ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import { parseSignal } from "../../process/signals.ts";
import { readText } from "../../project/text.ts";
import { describeValue, UserError } from "../../tasks/errors.ts";
import { toEnvValues } from "../../tasks/shell-forms.ts";
import type { Group } from "../../tasks/steps.ts";
import type Api from "./concurrently-api.d.ts";

type Options = Api.ConcurrentlyOptions;

export function readMembers(
  given: readonly Api.ConcurrentlyCommandInput[],
  options: Options,
  rules: ConcurrentlyRules,
): ConcurrentMember[] {
  if (!Array.isArray(given) || given.length === 0) throw new UserError("concurrently() takes a list of commands.");
  const commands = given.map(toCommand).map(expandShortcut).flatMap((command) => {
    const wildcard = findWildcard(command.command);
    return wildcard ? expandWildcard(command, wildcard, scriptNames(wildcard)) : command;
  });
  if (options.additionalArguments) {
    const place = { cwd: process.cwd(), env: process.env as Record<string, string> };
    const shell = shellFor(options.shell, rules, process.env);
    for (const each of commands) {
      each.command = fillArguments(each.command, [...options.additionalArguments], place, shell);
    }
  }
  const look = {
    colors: listOf(options.prefixColors || undefined),
    hide: listOf(options.hide),
    show: listOf(options.show),
    raw: Boolean(options.raw),
  };
  return toMembers(commands, look, rules);
}

function toCommand(given: Api.ConcurrentlyCommandInput): GivenCommand {
  const { command, name, env, cwd, ipc, prefixColor, raw } = typeof given === "string"
    ? { command: given } as Api.CommandInfo
    : given;
  if (typeof command !== "string") throw new UserError(`A command must be text, not ${describeValue(command)}.`);
  if (ipc !== undefined && !(ipc > 2)) throw new UserError(`"ipc" must be a descriptor from 3 up, not ${ipc}.`);
  // Node passes null on as text.
  const values = Object.entries(env ?? {}).map(([key, value]) => [key, value === null ? "null" : value]);
  return {
    command,
    name: name || "",
    env: toEnvValues(Object.fromEntries(values)),
    cwd: cwd ? path.resolve(cwd) : undefined,
    ipc,
    color: prefixColor,
    raw,
  };
}

/** Read at once, since the call returns its commands, and in the program's own folder, as concurrently does. */
function scriptNames({ sources }: Wildcard): string[] {
  return sources.flatMap(({ files, key }) => {
    const text = files.map((file) => readText(path.resolve(file))).find((each) => each !== undefined);
    return Object.keys(parse(text ?? "")?.[key] ?? {});
  });
}

export function readSettings(options: Options, rules: ConcurrentlyRules): ConcurrentlySettings {
  const { restartTries = 0, restartDelay = 0, killSignal } = options;
  const signal = parseSignal(killSignal || "SIGTERM");
  if (!signal) throw new UserError(`"killSignal" must be a signal, not ${describeValue(killSignal)}.`);
  const stream = options.inputStream ?? (options.handleInput ? process.stdin : undefined);
  return {
    jobs: jobsOf(options.maxProcesses),
    endsOn: endsOn(listOf(options.killOthersOn ?? options.killOthers)),
    retry: { tries: restartTries < 0 ? Infinity : restartTries, delay: restartDelay },
    teardown: listOf(options.teardown),
    shell: shellFor(options.shell, rules, process.env),
    killSignal: signal,
    killTimeout: options.killTimeout || undefined,
    input: stream && {
      read: streamInput(stream, options.pauseInputStreamOnFinish !== false),
      fallback: String(options.defaultInputTarget ?? 0),
    },
    needsProcess: () => true,
    timestampFormat: options.timestampFormat,
    format: {
      raw: Boolean(options.raw),
      color: options.prefixColors === false ? false : undefined,
      ordered: Boolean(options.group),
      timings: Boolean(options.timings),
      prefix: {
        template: options.prefix,
        commandLength: options.prefixLength,
        padded: Boolean(options.padPrefix),
        hasColorMarkers: rules.hasColorMarkers,
      },
    },
  };
}

function jobsOf(limit: Options["maxProcesses"]): number | undefined {
  if (!String(limit).endsWith("%")) return Number(limit) > 0 ? Math.ceil(Number(limit)) : undefined;
  return Math.max(1, Math.round(availableParallelism() * parseFloat(String(limit)) / 100)) || undefined;
}

function endsOn(conditions: string[]): Group["endsOn"] {
  const named = (["success", "failure"] as const).filter((condition) => conditions.includes(condition));
  return named.length === 2 ? "any" : named[0];
}

function listOf(given: Api.CommandIdentifier | readonly Api.CommandIdentifier[] | undefined): string[] {
  return [given ?? []].flat().map(String);
}
