// One of concurrently's commands, what stands before each of its lines, and the words for how it ended.
import { wallClock } from "../../host/clock.ts";
import type { Activity, Stream } from "../../tasks/events.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Paint } from "../style.ts";

export interface ConcurrentMember {
  index: number;
  name: string;
  command: string;
  color: string;
  hidden: boolean;
  /** It uses the terminal itself. */
  raw: boolean;
  env?: EnvValues;
  cwd?: string;
  /** The descriptor of its channel for Node's messages. */
  ipc?: number;
  /** Its latest run. */
  activity?: Activity;
  runs: number;
}

/** Hears what a run's commands do and what is shown of it, for the Node API. */
export interface ConcurrentListener {
  spawned(member: ConcurrentMember, activity: Activity): void;
  wrote(member: ConcurrentMember, stream: Stream, bytes: Uint8Array): void;
  ended(member: ConcurrentMember, activity: Activity): void;
  /** With no member, the text is about the whole run. */
  logged(member: ConcurrentMember | undefined, text: string): void;
}

export interface PrefixFormat {
  /** A field's name, "none", or text with fields in braces. */
  template?: string;
  commandLength?: number;
  padded: boolean;
  /** `{color}` and `{/color}` say which parts of the template are coloured. */
  hasColorMarkers: boolean;
}

const COMMAND_LENGTH = 10;
const OPEN = "{color}";
const CLOSE = "{/color}";

export function exitText({ signal, exitCode }: Activity): string {
  return signal ?? String(exitCode ?? "SIGTERM");
}

export function durationOf({ startedAt, endedAt }: Activity): number {
  return wallClock(endedAt) - wallClock(startedAt);
}

export function showsPid({ template = "" }: PrefixFormat): boolean {
  return template === "pid" || template.includes("{pid}");
}

/** What concurrently puts before each line. The function that it returns remembers the widest prefix so far. */
export function prefixer(
  format: PrefixFormat,
  paint: Paint,
  formatTime: (date: Date) => string,
): (member: ConcurrentMember) => string {
  let width = 0;
  return (member) => {
    if (format.template === "none") return "";
    const { text, bracketed } = prefixText(member, format, formatTime);
    const { length } = format.hasColorMarkers ? text.replaceAll(OPEN, "").replaceAll(CLOSE, "") : text;
    if (format.padded) width = Math.max(width, length);
    const padded = text + " ".repeat(Math.max(0, width - length));
    const whole = bracketed ? `[${padded}]` : padded;
    const isKnownColor = paint(member.color, "-") !== "-";
    const colored = (part: string) => paint(isKnownColor ? member.color : "reset", part);
    const prefix = format.hasColorMarkers ? colorMarked(whole, colored) : colored(whole);
    return prefix && `${prefix} `;
  };
}

/** A marker that is left out stands at that end of the text. */
function colorMarked(text: string, colored: (part: string) => string): string {
  const [plain, ...regions] = (text.includes(OPEN) ? text : OPEN + text).split(OPEN);
  const painted = regions.map((region) => {
    const [inside, ...after] = region.split(CLOSE);
    return colored(inside) + after.join(CLOSE);
  });
  return plain + painted.join("");
}

function prefixText(
  member: ConcurrentMember,
  format: PrefixFormat,
  formatTime: (date: Date) => string,
): { text: string; bracketed: boolean } {
  const fields: Record<string, () => string> = {
    pid: () => String(member.activity?.process?.pid ?? ""),
    index: () => String(member.index),
    name: () => member.name,
    command: () => shorten(member.command, format.commandLength || COMMAND_LENGTH),
    time: () => formatTime(new Date()),
  };
  const template = format.template || (member.name ? "name" : "index");
  if (Object.hasOwn(fields, template)) return { text: fields[template](), bracketed: true };
  const text = template.replace(/\{(pid|index|name|command|time)\}/g, (_, field) => fields[field]());
  return { text, bracketed: false };
}

function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  const end = Math.floor((length - 2) / 2);
  return `${text.slice(0, length - 2 - end)}..${text.slice(text.length - end)}`;
}
