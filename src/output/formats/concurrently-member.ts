// One of concurrently's commands, and the words for how it ended.
import { wallClock } from "../../host/clock.ts";
import type { Activity, Stream } from "../../tasks/events.ts";
import type { EnvValues } from "../../tasks/steps.ts";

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

export function exitText({ signal, exitCode }: Activity): string {
  return signal ?? String(exitCode ?? "SIGTERM");
}

export function durationOf({ startedAt, endedAt }: Activity): number {
  return wallClock(endedAt) - wallClock(startedAt);
}
