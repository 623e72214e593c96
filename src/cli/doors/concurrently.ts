// concurrently and conc.
import {
  type ConcurrentFormat,
  concurrentlyReporter,
  type ConcurrentMember,
  type ConcurrentReporter,
} from "../../output/formats/concurrently.ts";
import { UserError } from "../../tasks/errors.ts";
import { type Group, type Retry, type Step, within } from "../../tasks/steps.ts";
import type { Answer, Invocation } from "../invocation.ts";
import { findFlag, type Flags, parseLine } from "../flags.ts";
import { describeFlags } from "../help.ts";
import { VERSION } from "../version.ts";
import { expandCommand } from "./concurrently-commands.ts";
import { CONCURRENTLY_FLAGS, CONCURRENTLY_GROUPS } from "./concurrently-flags.ts";
import { withInput } from "./concurrently-input.ts";
import { timeFormatter } from "./concurrently-time.ts";

type ConcurrentlyFlags = Flags<keyof typeof CONCURRENTLY_FLAGS>;

const USAGE = `Usage: concurrently [options] command ...

Runs commands side by side. npm:name is short for "npm run name", and takes a wildcard: "npm:lint:*(!fix)".
Each option can also be set by a variable, such as CONCURRENTLY_KILL_OTHERS=true.
`;
const AUTO_COLORS = ("cyan yellow greenBright blueBright magentaBright white grey red " +
  "bgCyan bgYellow bgGreenBright bgBlueBright bgMagenta bgWhiteBright bgGrey bgRed").split(" ");

export async function concurrentlyDoor(argv: string[], invocation: Invocation): Promise<Answer> {
  const { flags, words, rest = [] } = parseLine(CONCURRENTLY_FLAGS, argv, false);
  addVariables(flags, invocation.env);
  const passthrough = flags.isOn("passthrough-arguments");
  const texts = passthrough ? words : [...words, ...rest];
  if (flags.has("version")) return `${VERSION}\n`;
  if (flags.has("help") || texts.length === 0) return USAGE + describeFlags(CONCURRENTLY_GROUPS);

  const members = await readMembers(texts, passthrough ? rest : undefined, flags, invocation);
  const raw = flags.isOn("raw");
  const handlesInput = flags.isOn("handle-input") && !raw;
  const prefix = flags.text("prefix");
  const showsPid = /^pid$|\{pid\}/.test(prefix ?? "");
  const tries = flags.text("restart-tries") === "Infinity" ? -1 : flags.integer("restart-tries", -Infinity) ?? 0;
  const delay = flags.text("restart-after") === "exponential" ? "exponential" : flags.duration("restart-after") ?? 0;
  const retry: Retry = { tries: tries < 0 ? Infinity : tries, delay };
  // A command whose id is shown, or that takes input, must be one process.
  const opaque = handlesInput || showsPid;

  const group: Group = {
    kind: "parallel",
    steps: members.map((member) => {
      const display = {
        tag: member,
        label: member.name || String(member.index),
        ...(member.hidden && { hidden: true }),
      };
      return within({ retry, display }, { kind: "command", text: member.command, opaque });
    }),
    keepGoing: true,
    jobs: await flags.jobs("max-processes", 0),
    endsOn: flags.isOn("kill-others") ? "any" : flags.isOn("kill-others-on-fail") ? "failure" : undefined,
    judge: judgeFor(flags.text("success") ?? "all", members),
  };
  const teardown = flags.all("teardown").map((command) => ({ command }));
  let reporter: ConcurrentReporter | undefined;
  const teardownSteps = teardown.map((tag): Step => ({
    kind: "deferred",
    // It writes straight to the terminal, so held output has to be out first.
    async expand() {
      await reporter?.conclude();
      return within({ ignoreError: true, display: { tag } }, { kind: "command", text: tag.command });
    },
  }));
  const lastly: Step = { kind: "runner", step: { kind: "series", steps: teardownSteps }, stdin: "inherit" };
  const timings = flags.isOn("timings");
  const format: ConcurrentFormat = {
    members: new Set(members),
    teardown: new Set(teardown),
    group,
    raw,
    color: flags.isOn("no-color") ? false : flags.has("color") ? flags.isOn("color") : undefined,
    ordered: flags.isOn("group"),
    timings,
    restarts: retry.tries,
    prefix,
    showsPid,
    prefixLength: flags.integer("prefix-length") || 10,
    padPrefix: flags.isOn("pad-prefix"),
    formatTime: timings || prefix?.includes("time")
      ? await timeFormatter(flags.text("timestamp-format") || undefined)
      : String,
  };
  return {
    kind: "runner",
    step: teardown.length > 0 ? within({ finally: lastly }, group) : group,
    failureCode: 1,
    silent: true,
    stdin: raw ? undefined : "pipe",
    killSignal: flags.signal("kill-signal") ?? "SIGTERM",
    killTimeout: flags.duration("kill-timeout") || undefined,
    present(screen) {
      reporter = concurrentlyReporter(screen, format);
      const fallback = flags.text("default-input-target") || "0";
      return handlesInput ? withInput(reporter, screen, { members, fallback, invocation }) : reporter;
    },
  };
}

function addVariables(flags: ConcurrentlyFlags, env: Invocation["env"]): void {
  for (const variable in env) {
    if (!variable.startsWith("CONCURRENTLY_")) continue;
    const name = findFlag(CONCURRENTLY_FLAGS, variable.slice(13).toLowerCase().replaceAll("_", "-")) as Parameters<
      typeof flags.has
    >[0];
    if (!name || name === "version" || name === "help" || flags.has(name) || env[variable] === "") continue;
    flags.add(name, "value" in CONCURRENTLY_FLAGS[name] ? env[variable] : String(env[variable] === "true"));
  }
}

async function readMembers(
  texts: string[],
  args: string[] | undefined,
  flags: ConcurrentlyFlags,
  invocation: Invocation,
): Promise<ConcurrentMember[]> {
  const names = flags.all("names").flatMap((list) => list.split(flags.text("name-separator") ?? ","));
  const hidden = flags.all("hide").flatMap((list) => list.split(",")).filter(Boolean);
  const commands = [];
  for (const [index, command] of texts.entries()) {
    commands.push(...await expandCommand({ name: names[index] ?? "", command }, invocation, args));
  }
  const colors = pickColors((flags.text("prefix-colors") ?? "reset").split(","), commands.length);
  return commands.map((command, index) => (
    {
      ...command,
      index,
      color: colors[index],
      hidden: hidden.includes(command.name) || hidden.includes(String(index)),
      runs: 0,
    }
  ));
}

/** The last colour repeats. "auto" takes the next one that no command was given by name. */
function pickColors(given: string[], count: number): string[] {
  const unused = AUTO_COLORS.filter((color) => !given.includes(color.replace(/Bright$/, "")));
  return Array.from({ length: count }, (_, index) => {
    const color = given[index] ?? given.at(-1)!;
    if (color === "auto" && unused.length === 0) unused.push(...AUTO_COLORS);
    return color === "auto" ? unused.shift()! : color;
  });
}

function judgeFor(rule: string, members: ConcurrentMember[]): Group["judge"] {
  if (rule === "first" || rule === "last") return (ends) => ends.at(rule === "first" ? 0 : -1)?.exitedZero ?? true;
  if (rule === "all") return (ends) => ends.every((end) => end.exitedZero);
  const [, negated, id] = /^(!)?command-(.+)$/s.exec(rule) ?? [];
  if (id === undefined) {
    throw new UserError(`The option --success takes all, first, last, command-NAME or !command-NAME, not "${rule}".`);
  }
  return (ends) => {
    if (members.length === 0) return true;
    const counted = ends.filter(({ index }) =>
      (members[index].name === id || index === Number(id)) !== Boolean(negated)
    );
    return counted.every((end) => end.exitedZero) && (counted.length > 0 || negated !== undefined);
  };
}
