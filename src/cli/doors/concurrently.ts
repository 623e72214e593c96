// concurrently and conc.
import path from "node:path";
import { readJson } from "../../project/json.ts";
import { statOf } from "../../project/paths.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Group, Retry } from "../../tasks/steps.ts";
import { findFlag, type Flags, parseLine } from "../flags.ts";
import { describeFlags, VERSION } from "../help.ts";
import type { Answer, Invocation } from "../invocation.ts";
import {
  concurrentlyRules,
  expandShortcut,
  expandWildcard,
  fillArguments,
  findWildcard,
  type NamedCommand,
  shellFor,
  stripQuotes,
  toMembers,
  type Wildcard,
} from "./concurrently-commands.ts";
import { standardInput } from "./concurrently-input.ts";
import { concurrentlyRunner, type Judge, judgeFor } from "./concurrently-steps.ts";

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

const CONCURRENTLY_GROUPS = {
  "General": {
    "max-processes": {
      aliases: ["m"],
      value: "<count>",
      help: "Run at most this many at once, or a share of the CPUs: 50%",
    },
    "names": { aliases: ["n"], value: "<a,b>", help: "Names for the commands" },
    "name-separator": { value: "<text>", help: "What separates the names" },
    "success": {
      aliases: ["s"],
      value: "<rule>",
      help: "Which must exit 0: all, first, last, command-NAME or !command-NAME",
    },
    "raw": { aliases: ["r"], help: "Show only the commands' own output, untouched" },
    "color": { help: "Use colours, also in a pipe" },
    "no-color": { help: "Use no colours" },
    "hide": { value: "<a,b>", help: "Drop the output of these commands, by name or index" },
    "show": { value: "<a,b>", help: "Drop the output of all other commands" },
    "shell": { value: "<program>", help: "The shell that runs the commands" },
    "group": { aliases: ["g"], help: "Show the output as if the commands ran in series" },
    "timings": { help: "Show when each command started and how long it took" },
    "passthrough-arguments": { aliases: ["P"], help: 'Put the arguments after "--" in the place of {1}, {@} and {*}' },
    "teardown": { value: "<command>", help: "Run this at the end, whatever happened. May be repeated" },
    "help": { aliases: ["h"], help: "Show this text" },
    "version": { aliases: ["v", "V"], help: "Show the version" },
  },
  "Prefixes": {
    "prefix": {
      aliases: ["p"],
      value: "<form>",
      help: 'index, pid, time, command, name, none, or a template: "{time} {color}{pid}{/color}"',
    },
    "prefix-colors": {
      aliases: ["c"],
      value: "<a,b>",
      help: "Such as red, bgBlue.bold, #23de43, rgb(0,90,200) or auto. The last one repeats",
    },
    "prefix-length": { aliases: ["l"], value: "<count>", help: "How much of a command its prefix shows (10)" },
    "pad-prefix": { help: "Make all prefixes equally long" },
    "timestamp-format": {
      aliases: ["t"],
      value: "<pattern>",
      help: "A Unicode date pattern (yyyy-MM-dd HH:mm:ss.SSS)",
    },
  },
  "Input": {
    "handle-input": { aliases: ["i"], help: 'Pass input on. A line like "name:text" goes to that command' },
    "default-input-target": { value: "<name>", help: "Where other lines go, by name or index (0)" },
  },
  "Stopping and restarting": {
    "kill-others": { aliases: ["k"], help: "Stop the others when one ends" },
    "kill-others-on-fail": { help: "Stop the others when one fails" },
    "kill-signal": { aliases: ["ks"], value: "<signal>", help: "What to stop them with (SIGTERM)" },
    "kill-timeout": { value: "<ms>", help: "How long until SIGKILL (5000)" },
    "restart-tries": { value: "<count>", help: "Restart a failed command this often. A negative count has no end" },
    "restart-after": { value: "<ms>", help: 'Wait this long before a restart, or "exponential"' },
  },
};

const { General, Prefixes, Input, "Stopping and restarting": Stopping } = CONCURRENTLY_GROUPS;
const CONCURRENTLY_FLAGS = { ...General, ...Prefixes, ...Input, ...Stopping };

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
