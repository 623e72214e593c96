// The steps of a concurrently run, for its command line and its Node API alike.
import {
  type ConcurrentFormat,
  concurrentlyReporter,
  type ConcurrentReporter,
} from "../../output/formats/concurrently.ts";
import { type ConcurrentMember, showsPid } from "../../output/formats/concurrently-member.ts";
import { messageOf, UserError } from "../../tasks/errors.ts";
import {
  type Command,
  type Group,
  type MemberEnd,
  type Retry,
  type Runner,
  type Step,
  within,
} from "../../tasks/steps.ts";
import type { NamedCommand } from "./concurrently-commands.ts";
import { type InputRouting, withInput } from "./concurrently-input.ts";

export interface ConcurrentlySettings extends Pick<Group, "jobs" | "endsOn" | "judge"> {
  retry: Retry;
  teardown: string[];
  shell?: string;
  killSignal: string;
  killTimeout?: number;
  input?: InputRouting;
  /** Whether a command must be one process, even where it calls a runner. */
  needsProcess(command: string): boolean;
  timestampFormat?: string;
  format: Omit<ConcurrentFormat, "members" | "teardown" | "group" | "restarts" | "formatTime">;
}

const POWERSHELL = /(^|[\\/])(pwsh|powershell)(\.exe)?$/i;

/** Offsets that date-fns spells otherwise. */
const OFFSETS: Record<string, string> = { Z: "xx", ZZ: "xx", ZZZ: "xx", ZZZZ: "OOOO", ZZZZZ: "XXX" };

/** Takes the commands that ran, in the order that they ended. */
export type Judge = (ends: MemberEnd[]) => boolean;

export const ALL_SUCCEED: Judge = (ends) => ends.every((end) => end.exitedZero);

export async function concurrentlyRunner(members: ConcurrentMember[], settings: ConcurrentlySettings): Promise<Runner> {
  const { jobs, endsOn, judge, input } = settings;
  const steps = members.map((member) => memberStep(member, settings));
  const group: Group = { kind: "parallel", steps, keepGoing: true, jobs, endsOn, judge };

  let reporter: ConcurrentReporter | undefined;
  const teardown = settings.teardown.map((command) => ({ command }));
  const teardownSteps = teardown.map((tag): Step => ({
    kind: "deferred",
    // It writes straight to the terminal, so held output has to be out first.
    async expand() {
      await reporter?.conclude();
      return within({ ignoreError: true, display: { tag } }, inShell(tag.command, settings.shell));
    },
  }));
  const lastly: Step = { kind: "runner", step: { kind: "series", steps: teardownSteps }, stdin: "inherit" };

  const showsTime = settings.format.timings || settings.format.prefix.template?.includes("time");
  const format: ConcurrentFormat = {
    ...settings.format,
    members: new Set(members),
    teardown: new Set(teardown),
    group,
    restarts: settings.retry.tries,
    formatTime: showsTime ? await timeFormatter(settings.timestampFormat || undefined) : String,
  };
  return {
    kind: "runner",
    step: teardown.length > 0 ? within({ finally: lastly }, group) : group,
    failureCode: 1,
    silent: true,
    stdin: format.raw ? undefined : "pipe",
    killSignal: settings.killSignal,
    killTimeout: settings.killTimeout,
    present(screen) {
      reporter = concurrentlyReporter(screen, format);
      return input ? withInput(reporter, members, input) : reporter;
    },
  };
}

function memberStep(member: ConcurrentMember, settings: ConcurrentlySettings): Step {
  const { retry, format } = settings;
  // A command whose id is shown, or that takes input, must be one process.
  const opaque = settings.needsProcess(member.command) || settings.input !== undefined || showsPid(format.prefix);
  const command = { ...inShell(member.command, settings.shell), env: member.env, cwd: member.cwd, opaque };
  const display = { tag: member, label: member.name || String(member.index), ...(member.hidden && { hidden: true }) };
  if (member.raw === format.raw) return within({ retry, display }, command);
  return within({ retry, display }, { kind: "runner", step: command, stdin: member.raw ? "inherit" : "pipe" });
}

function inShell(text: string, shell: string | undefined): Command {
  if (shell && POWERSHELL.test(shell)) return { kind: "command", text, argv: [shell, "-NoProfile", "-Command", text] };
  return { kind: "command", text, shell };
}

/** `--timestamp-format`: a Unicode date pattern. */
async function timeFormatter(pattern = "yyyy-MM-dd HH:mm:ss.SSS"): Promise<(date: Date) => string> {
  const { format } = await import("date-fns/format");
  // Quoted text stays. date-fns knows no names of zones, so those become quoted text.
  const translated = pattern.replace(
    /'[^']*'|Z+|z+|v+/g,
    (token) => /^[zv]/.test(token) ? `'${zoneName(token)}'` : OFFSETS[token] ?? token,
  );
  const formatTime = (date: Date) =>
    format(date, translated, { useAdditionalDayOfYearTokens: true, useAdditionalWeekYearTokens: true });
  try {
    formatTime(new Date());
  } catch (error) {
    throw new UserError(`The option --timestamp-format cannot be "${pattern}": ${messageOf(error)}.`);
  }
  return formatTime;
}

function zoneName(token: string): string {
  const timeZoneName = `${token.length < 4 ? "short" : "long"}${token[0] === "v" ? "Generic" : ""}` as const;
  const parts = new Intl.DateTimeFormat("en", { timeZoneName }).formatToParts();
  return parts.find(({ type }) => type === "timeZoneName")!.value;
}

/** concurrently's rules for which commands must exit 0. Undefined where there is no such rule. */
export function judgeFor(rule: string, members: NamedCommand[]): Judge | undefined {
  if (rule === "all") return ALL_SUCCEED;
  if (rule === "first") return (ends) => ALL_SUCCEED(ends.slice(0, 1));
  if (rule === "last") return (ends) => ALL_SUCCEED(ends.slice(-1));
  const [, negated, id] = /^(!)?command-(.+)$/s.exec(rule) ?? [];
  if (id === undefined) return undefined;
  const isNamed = ({ index }: MemberEnd) => members[index].name === id || index === Number(id);
  if (negated || members.length === 0) return (ends) => ALL_SUCCEED(ends.filter((end) => !isNamed(end)));
  return (ends) => ends.some(isNamed) && ALL_SUCCEED(ends.filter(isNamed));
}
