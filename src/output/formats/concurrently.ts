// The output of concurrently.
import type { Activity, Reporter, Screen } from "../../tasks/events.ts";
import type { Group } from "../../tasks/steps.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { wallClock } from "../public-events.ts";
import { painter } from "../style.ts";
import { memberAt, memberOf } from "./members.ts";

export interface ConcurrentMember {
  index: number;
  name: string;
  command: string;
  color: string;
  hidden: boolean;
  /** Its latest run. */
  activity?: Activity;
  runs: number;
}

export interface ConcurrentFormat {
  members: Set<ConcurrentMember>;
  teardown: Set<{ command: string }>;
  group: Group;
  raw: boolean;
  /** By default, as the screen has it. */
  color: boolean | undefined;
  /** In the order of the commands, as if they ran one after another. */
  ordered: boolean;
  timings: boolean;
  restarts: number;
  prefix: string | undefined;
  showsPid: boolean;
  prefixLength: number;
  padPrefix: boolean;
  formatTime(date: Date): string;
}

export interface ConcurrentReporter extends Reporter {
  /** Shows all that is still to be said about the members. */
  conclude(): Promise<void>;
}

export function concurrentlyReporter(screen: Screen, format: ConcurrentFormat): ConcurrentReporter {
  const { members, raw, timings } = format;
  const color = format.color ?? screen.hasColor("stdout");
  const paint = painter(color);
  const shared = new Labeller(screen);
  const held = format.ordered ? [...members].map(() => new Labeller(new HeldScreen(screen))) : [];
  const labellerOf = (member: ConcurrentMember) => held[member.index] ?? shared;
  const ended = new Set<ConcurrentMember>();
  let released = 0;
  let turn: Promise<unknown> = Promise.resolve();
  let width = 0;
  let concluded = false;
  let flushed = false;
  let forced = false;

  const prefixOf = (member: ConcurrentMember) => {
    const { text, bracketed } = prefixText(member, format);
    if (format.padPrefix) width = Math.max(width, text.length);
    const padded = bracketed ? `[${text.padEnd(width)}]` : text.padEnd(width);
    const style = paint(member.color, "-") === "-" ? "reset" : member.color;
    return format.prefix === "none" || padded === "" ? "" : `${paint(style, padded)} `;
  };
  const say = (member: ConcurrentMember, text: string) => {
    const lines = text.split("\n").map((line) => `${prefixOf(member)}${paint("reset", line)}\n`);
    if (!raw && !member.hidden) labellerOf(member).print("stdout", lines.join(""));
  };
  const tell = (member: ConcurrentMember, text: string) => say(member, `${member.command} ${text}`);
  const announce = (text: string) => {
    const write = () => shared.print("stdout", `${paint("reset", "-->")} ${paint("reset", text)}\n`);
    if (raw) return;
    if (format.ordered && !flushed) turn = turn.then(write);
    else write();
  };
  const releaseUpTo = (last: number) => {
    for (; released <= Math.min(last, held.length - 1); released++) {
      const { screen: next } = held[released];
      turn = turn.then(() => next.release());
    }
  };
  const conclude = async () => {
    if (concluded) return;
    concluded = true;
    releaseUpTo(Infinity);
    await turn;
    flushed = true;
    if (timings && members.size > 0) ["Timings:", ...timingTable([...members])].forEach(announce);
  };

  const tellStart = (member: ConcurrentMember) =>
    timings && tell(member, `started at ${format.formatTime(new Date())}`);
  const onStart = (member: ConcurrentMember, activity: Activity) => {
    if (member.runs++ > 0) tell(member, "restarted");
    member.activity = activity;
    if (!format.showsPid) tellStart(member);
  };
  const onEnd = (member: ConcurrentMember, activity: Activity) => {
    // What a runner inside the command would have printed, had it been a process.
    if (activity.failure?.error !== undefined) say(member, activity.failure.message);
    if (timings) {
      tell(member, `stopped at ${format.formatTime(new Date())} after ${durationOf(activity).toLocaleString()}ms`);
    }
    tell(member, `exited with code ${exitText(activity)}`);
    if (activity.status !== "failed" || member.runs > format.restarts) ended.add(member);
    const waiting = [...members].find((each) => !ended.has(each));
    releaseUpTo(waiting?.index ?? Infinity);
  };

  members.forEach(prefixOf);
  releaseUpTo(0);
  return {
    open(activity) {
      const member = raw ? undefined : memberOf(members, activity);
      return member && { ...labellerOf(member).outlet(() => prefixOf(member), "stdout"), color };
    },
    handle(event) {
      if (event.type === "race" && event.group === format.group) {
        announce(`Sending ${event.signal} to other processes..`);
      }
      if (event.type === "killed" && !forced && memberOf(members, event.activity)) {
        forced = true;
        const left = [...members].filter(({ activity }) => activity?.status === "running");
        announce(`Sending SIGKILL to ${left.length} processes..`);
      }
      if (event.type === "spawn" && format.showsPid) {
        const member = memberAt(members, event.activity);
        if (member) tellStart(member);
      }
      if (event.type !== "start" && event.type !== "end") return;
      const member = memberAt(members, event.activity);
      if (member) return (event.type === "start" ? onStart : onEnd)(member, event.activity);
      const teardown = memberAt(format.teardown, event.activity);
      if (!teardown) return;
      if (event.type === "start") announce(`Running teardown command "${teardown.command}"`);
      else announce(`Teardown command "${teardown.command}" exited with code ${exitText(event.activity)}`);
    },
    conclude,
    finish: conclude,
  };
}

function prefixText(member: ConcurrentMember, format: ConcurrentFormat): { text: string; bracketed: boolean } {
  const fields: Record<string, () => string> = {
    pid: () => String(member.activity?.process?.pid ?? ""),
    index: () => String(member.index),
    name: () => member.name,
    command: () => shorten(member.command, format.prefixLength),
    time: () => format.formatTime(new Date()),
  };
  const template = format.prefix || (member.name ? "name" : "index");
  if (Object.hasOwn(fields, template)) return { text: fields[template](), bracketed: true };
  return {
    text: template.replace(/\{(pid|index|name|command|time)\}/g, (_, field) => fields[field]()),
    bracketed: false,
  };
}

function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  const end = Math.floor((length - 2) / 2);
  return `${text.slice(0, length - 2 - end)}..${text.slice(text.length - end)}`;
}

function exitText({ signal, exitCode }: Activity): string {
  return signal ?? String(exitCode ?? "SIGTERM");
}

function durationOf({ startedAt, endedAt }: Activity): number {
  return wallClock(endedAt) - wallClock(startedAt);
}

function timingTable(members: ConcurrentMember[]): string[] {
  const rows = members.filter(({ activity }) => activity)
    .sort((a, b) => durationOf(b.activity!) - durationOf(a.activity!))
    .map(({ name, command, activity }) => [
      name,
      durationOf(activity!).toLocaleString(),
      exitText(activity!),
      String(activity!.status === "stopped"),
      command,
    ]);
  const head = ["name", "duration", "exit code", "killed", "command"];
  const widths = head.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column].length)));
  const line = (cells: string[]) => `│ ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" │ ")} │`;
  const rule = ([left, middle, right]: string) =>
    left + widths.map((width) => "─".repeat(width + 2)).join(middle) + right;
  return [rule("┌┬┐"), line(head), rule("├┼┤"), ...rows.map(line), rule("└┴┘")];
}
