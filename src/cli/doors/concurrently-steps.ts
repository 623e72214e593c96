// The steps of a concurrently run, for its command line and its Node API alike.
import {
  type ConcurrentFormat,
  concurrentlyReporter,
  type ConcurrentReporter,
} from "../../output/formats/concurrently.ts";
import type { ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import { showsPid } from "../../output/formats/concurrently-prefix.ts";
import { type Command, type Group, type Retry, type Runner, type Step, within } from "../../tasks/steps.ts";
import { type InputRouting, withInput } from "./concurrently-input.ts";
import { timeFormatter } from "./concurrently-time.ts";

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
