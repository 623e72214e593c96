// concurrently and conc.
import path from "node:path";
import { readJson } from "../../project/json.ts";
import { statOf } from "../../project/paths.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Group, Retry } from "../../tasks/steps.ts";
import { findFlag, type Flags, parseLine } from "../flags.ts";
import { describeFlags } from "../help.ts";
import type { Answer, Invocation } from "../invocation.ts";
import { VERSION } from "../version.ts";
import {
  expandShortcut,
  expandWildcard,
  fillArguments,
  findWildcard,
  type NamedCommand,
  stripQuotes,
  type Wildcard,
} from "./concurrently-commands.ts";
import { CONCURRENTLY_FLAGS, CONCURRENTLY_GROUPS } from "./concurrently-flags.ts";
import { standardInput } from "./concurrently-input.ts";
import { concurrentlyRules, shellFor, toMembers } from "./concurrently-members.ts";
import { concurrentlyRunner } from "./concurrently-steps.ts";
import { type Judge, judgeFor } from "./concurrently-success.ts";

type FlagName = keyof typeof CONCURRENTLY_FLAGS;
type ConcurrentlyFlags = Flags<FlagName>;

const USAGE = `Usage: concurrently [options] command ...

Runs commands side by side. npm:name is short for "npm run name", and takes a wildcard: "npm:lint:*(!fix)".
Each option can also be set by a variable, such as CONCURRENTLY_KILL_OTHERS=true.
`;
const RUNTIME_CALL = /^(bun run|deno task|node --run) /;
const VARIABLE_PREFIX = "CONCURRENTLY_";
/** The commas of `rgb(1,2,3)` separate no colours. */
const COMMA_OUTSIDE_BRACKETS = /,(?![^(]*\))/;

export async function concurrentlyDoor(argv: string[], invocation: Invocation): Promise<Answer> {
  const { flags, words, rest = [] } = parseLine(CONCURRENTLY_FLAGS, argv, false);
  addVariables(flags, invocation.env);
  const passthrough = flags.isOn("passthrough-arguments");
  const texts = passthrough ? words : [...words, ...rest];
  if (flags.has("version")) return `${VERSION}\n`;
  if (flags.has("help") || texts.length === 0) return USAGE + describeFlags(CONCURRENTLY_GROUPS);

  const rules = concurrentlyRules(invocation.cwd);
  const shell = shellFor(flags.text("shell"), rules, invocation.env);
  const separator = rules.takesNameSeparator ? flags.text("name-separator") : undefined;
  const names = flags.all("names").flatMap((list) => list.split(separator ?? ","));
  const commands = await readCommands(texts, names, invocation.cwd);
  if (passthrough) { for (const each of commands) each.command = fillArguments(each.command, rest, invocation, shell); }

  const raw = flags.isOn("raw");
  const idsOf = (name: FlagName) => flags.all(name).flatMap((list) => list.split(","));
  const colors = (flags.text("prefix-colors") ?? rules.defaultColor).split(COMMA_OUTSIDE_BRACKETS);
  const members = toMembers(commands, { colors, hide: idsOf("hide"), show: idsOf("show"), raw }, rules);
  const input = { read: standardInput(invocation), fallback: flags.text("default-input-target") || "0" };
  return concurrentlyRunner(members, {
    jobs: await flags.jobs("max-processes", 0),
    endsOn: readEndsOn(flags),
    judge: readJudge(flags.text("success") ?? "all", members),
    retry: readRetry(flags),
    teardown: flags.all("teardown"),
    shell,
    killSignal: flags.signal("kill-signal") ?? "SIGTERM",
    killTimeout: flags.duration("kill-timeout") || undefined,
    input: flags.isOn("handle-input") && !raw ? input : undefined,
    // Outside a script, nothing says that a runtime on PATH is the one that the project's scripts are for.
    needsProcess: (command) => invocation.env.npm_lifecycle_event === undefined && RUNTIME_CALL.test(command),
    timestampFormat: flags.text("timestamp-format"),
    format: {
      raw,
      color: readColor(flags),
      ordered: flags.isOn("group"),
      timings: flags.isOn("timings"),
      prefix: {
        template: flags.text("prefix"),
        commandLength: flags.integer("prefix-length"),
        padded: flags.isOn("pad-prefix"),
        hasColorMarkers: rules.hasColorMarkers,
      },
    },
  });
}

function addVariables(flags: ConcurrentlyFlags, env: Invocation["env"]): void {
  for (const variable in env) {
    if (!variable.startsWith(VARIABLE_PREFIX) || env[variable] === "") continue;
    const key = variable.slice(VARIABLE_PREFIX.length).toLowerCase().replaceAll("_", "-");
    const name = findFlag(CONCURRENTLY_FLAGS, key) as FlagName | undefined;
    if (!name || name === "version" || name === "help" || flags.has(name)) continue;
    flags.add(name, "value" in CONCURRENTLY_FLAGS[name] ? env[variable] : String(env[variable] === "true"));
  }
}

async function readCommands(texts: string[], names: string[], cwd: string): Promise<NamedCommand[]> {
  const commands = [];
  for (const [index, text] of texts.entries()) {
    const given = expandShortcut({ name: names[index] ?? "", command: stripQuotes(text) });
    const wildcard = findWildcard(given.command);
    commands.push(...wildcard ? expandWildcard(given, wildcard, await scriptNames(wildcard, cwd)) : [given]);
  }
  return commands;
}

async function scriptNames({ sources }: Wildcard, cwd: string): Promise<string[]> {
  const names = [];
  for (const { files, key } of sources) {
    const name = files.find((file) => statOf(path.join(cwd, file)));
    if (name === undefined) continue;
    const json = await readJson(path.join(cwd, name), name !== "package.json");
    names.push(...Object.keys(json?.[key] ?? {}));
  }
  return names;
}

function readEndsOn(flags: ConcurrentlyFlags): Group["endsOn"] {
  if (flags.isOn("kill-others")) return "any";
  return flags.isOn("kill-others-on-fail") ? "failure" : undefined;
}

function readJudge(rule: string, members: NamedCommand[]): Judge {
  const judge = judgeFor(rule, members);
  if (judge) return judge;
  throw new UserError(`The option --success takes all, first, last, command-NAME or !command-NAME, not "${rule}".`);
}

function readRetry(flags: ConcurrentlyFlags): Retry {
  const tries = flags.text("restart-tries") === "Infinity" ? -1 : flags.integer("restart-tries", -Infinity) ?? 0;
  const delay = flags.text("restart-after") === "exponential" ? "exponential" : flags.duration("restart-after") ?? 0;
  return { tries: tries < 0 ? Infinity : tries, delay };
}

function readColor(flags: ConcurrentlyFlags): boolean | undefined {
  if (flags.isOn("no-color")) return false;
  return flags.has("color") ? flags.isOn("color") : undefined;
}
