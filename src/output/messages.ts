// xrun's own lines about a run.
import type { Activity, Outcome, RunEvent } from "../tasks/events.ts";
import { oneLine, type Paint } from "./style.ts";

export interface LogSettings {
  /** "quiet" says nothing but warnings. */
  level: "quiet" | "normal" | "verbose";
  /** Tells of a watched run's end. */
  summarize?(outcome: Outcome): string;
}

/** The lines that an event calls for, each with its newline. */
export function messageFor(event: RunEvent, { level, summarize }: LogSettings, paint: Paint): string | undefined {
  const say = (text: string, activity?: Activity, style = "dim") =>
    `${paint(style, oneLine(`xrun: ${activity ? `${titleOf(activity)} ` : ""}${text}`))}\n`;
  switch (event.type) {
    case "killed":
      return say("did not stop in time, and was sent SIGKILL", event.activity, "yellow");
    case "notice":
      if (event.level === "warn") return say(event.message, event.activity, "yellow");
      return level === "verbose" || (level === "normal" && event.level === "info")
        ? say(event.message, event.activity)
        : undefined;
    case "idle":
      return (summarize?.(event.outcome) ?? "") + (level === "quiet" ? "" : say("waiting for changes"));
    case "missing":
      return level === "verbose" ? say(`there is no task "${event.name}", which is optional`) : undefined;
    case "ready":
      return level === "quiet" ? undefined : say("is ready", event.activity);
    case "end": {
      // A hit shows its log, and is counted at the end.
      const isTold = event.activity.restoredFrom ? level === "verbose" : level !== "quiet";
      return isTold && event.activity.status === "fresh" ? say(whySkipped(event.activity), event.activity) : undefined;
    }
    case "start": {
      const { command, beside, silent, label } = event.activity;
      if (command === undefined || level === "quiet" || (level === "normal" && (beside || silent))) return undefined;
      return `${paint("dim", oneLine(`${beside ? `[${label}] ` : ""}$ ${command}`))}\n`;
    }
  }
}

function whySkipped({ restoredFrom }: Activity): string {
  if (!restoredFrom) return "is fresh, so it was skipped";
  return `was restored from the ${restoredFrom === "remote" ? "remote " : ""}cache`;
}

/** Its label, and its task too where that is a workspace's. */
export function titleOf({ label, name, display }: Activity): string {
  return display.pinnedLabel && name !== label && !label.endsWith(`#${name}`) ? `${label} (${name})` : label;
}
