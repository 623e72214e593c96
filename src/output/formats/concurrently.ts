// The output of concurrently.
import type { Activity, Outlet, Reporter, RunEvent, Screen } from "../../tasks/events.ts";
import type { Group } from "../../tasks/steps.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { painter } from "../style.ts";
import {
  type ConcurrentListener,
  type ConcurrentMember,
  durationOf,
  exitText,
  prefixer,
  type PrefixFormat,
  showsPid,
} from "./concurrently-member.ts";
import { memberAt, memberOf } from "./members.ts";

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
  prefix: PrefixFormat;
  formatTime(date: Date): string;
  listener?: ConcurrentListener;
}

export interface ConcurrentReporter extends Reporter {
  /** Says something about the whole run. */
  announce(text: string): void;
  /** Shows all that is still to be said about the members. */
  conclude(): Promise<void>;
}

export function concurrentlyReporter(screen: Screen, format: ConcurrentFormat): ConcurrentReporter {
  const { members, raw, timings, listener } = format;
  const color = format.color ?? screen.hasColor("stdout");
  const paint = painter(color);
  const prefixOf = prefixer(format.prefix, paint, format.formatTime);
  const shared = new Labeller(screen);
  const held = format.ordered ? [...members].map(() => new Labeller(new HeldScreen(screen))) : [];
  const labellerOf = (member: ConcurrentMember) => held[member.index] ?? shared;
  const ended = new Set<ConcurrentMember>();
  let released = 0;
  let turn: Promise<unknown> = Promise.resolve();
  let concluded = false;
  let flushed = false;
  let forced = false;

  const say = (member: ConcurrentMember, text: string) => {
    if (raw || member.hidden) return;
    const lines = text.split("\n").map((line) => `${prefixOf(member)}${paint("reset", line)}\n`).join("");
    labellerOf(member).print("stdout", lines);
    listener?.logged(member, lines);
  };
  const tell = (member: ConcurrentMember, text: string) => say(member, `${member.command} ${text}`);
  const announce = (text: string) => {
    if (raw) return;
    const line = `${paint("reset", "-->")} ${paint("reset", text)}\n`;
    if (format.ordered && !flushed) turn = turn.then(() => shared.print("stdout", line));
    else shared.print("stdout", line);
    listener?.logged(undefined, line);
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

  const outletOf = (member: ConcurrentMember): Outlet => {
    const decoder = listener && new TextDecoder();
    const copy = listener && ((bytes: Uint8Array) => listener.logged(member, decoder!.decode(bytes, { stream: true })));
    const outlet = labellerOf(member).outlet(() => raw ? "" : prefixOf(member), "stdout", copy);
    return {
      color,
      write(stream, bytes) {
        listener?.wrote(member, stream, bytes);
        return outlet.write(stream, bytes);
      },
      close: outlet.close,
    };
  };
  const tellStart = (member: ConcurrentMember) => {
    if (timings) tell(member, `started at ${format.formatTime(new Date())}`);
  };
  const onStart = (member: ConcurrentMember, activity: Activity) => {
    if (member.runs > 0) tell(member, "restarted");
    member.runs++;
    member.activity = activity;
    if (!showsPid(format.prefix)) tellStart(member);
  };
  const onSpawn = (member: ConcurrentMember, activity: Activity) => {
    if (showsPid(format.prefix)) tellStart(member);
    listener?.spawned(member, activity);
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
    listener?.ended(member, activity);
  };
  const onKilled = (activity: Activity) => {
    if (forced || !memberOf(members, activity)) return;
    forced = true;
    const left = [...members].filter((member) => member.activity?.status === "running");
    announce(`Sending SIGKILL to ${left.length} processes..`);
  };
  const onTeardown = (type: RunEvent["type"], activity: Activity) => {
    const command = memberAt(format.teardown, activity)?.command;
    if (command === undefined) return;
    if (type === "start") announce(`Running teardown command "${command}"`);
    if (type === "end") announce(`Teardown command "${command}" exited with code ${exitText(activity)}`);
  };
  const memberHandlers = { start: onStart, spawn: onSpawn, end: onEnd };

  // Padding needs the width of them all from the first line on.
  members.forEach(prefixOf);
  releaseUpTo(0);
  return {
    open(activity) {
      const member = memberOf(members, activity);
      return member && !member.raw ? outletOf(member) : undefined;
    },
    handle(event) {
      if (event.type === "race" && event.group === format.group) {
        announce(`Sending ${event.signal} to other processes..`);
      }
      if (event.type === "killed") onKilled(event.activity);
      if (event.type !== "start" && event.type !== "spawn" && event.type !== "end") return;
      const member = memberAt(members, event.activity);
      if (member) memberHandlers[event.type](member, event.activity);
      else onTeardown(event.type, event.activity);
    },
    announce,
    conclude,
    finish: conclude,
  };
}

/** The table that `concurrently --timings` ends with. */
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
