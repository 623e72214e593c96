// `--timings`: when each task ran, as bars.
import { formatDuration } from "../tasks/duration.ts";
import type { Activity } from "../tasks/events.ts";
import { titleOf } from "./messages.ts";
import { lineStart } from "./style.ts";
import type { Paint } from "./style.ts";
import { columnsOf, padEnd, truncate, widthOf } from "./width.ts";

const STYLES: Record<Activity["status"], string> = {
  ok: "green",
  fresh: "dim",
  failed: "red",
  stopped: "yellow",
  running: "dim",
};
const WIDEST_BAR = 60;

export function drawTimings(activities: Activity[], paint: Paint): string {
  const children = new Map<Activity | undefined, Activity[]>();
  for (const activity of activities) {
    if (children.has(activity.parent)) children.get(activity.parent)!.push(activity);
    else children.set(activity.parent, [activity]);
  }
  const rows: { activity: Activity; name: string; note: string }[] = [];
  const stack = (children.get(undefined) ?? []).map((activity) => ({ activity, depth: 0 })).reverse();
  for (let next; (next = stack.pop());) {
    const { activity, depth } = next;
    const shown = activity.kind === "task" || activity.label !== activity.parent?.label;
    const note = `${formatDuration(activity.endedAt! - activity.startedAt)}${
      activity.status === "ok" ? "" : ` ${activity.status}`
    }`;
    if (shown) {
      rows.push({
        activity,
        name: "  ".repeat(Math.min(depth, 8)) + lineStart(titleOf(activity)),
        note,
      });
    }
    stack.push(
      ...(children.get(activity) ?? []).map((child) => ({ activity: child, depth: depth + Number(shown) })).reverse(),
    );
  }
  if (rows.length === 0) return "";

  const start = rows[0].activity.startedAt;
  const total = Math.max(1, rows.reduce((end, { activity }) => Math.max(end, activity.endedAt!), 0) - start);
  const columns = columnsOf("stderr");
  const widest = (texts: string[]) => texts.reduce((width, text) => Math.max(width, widthOf(text)), 5);
  const nameWidth = Math.min(widest(rows.map(({ name }) => name)), Math.floor(columns / 3));
  const barWidth = Math.max(5, Math.min(WIDEST_BAR, columns - nameWidth - widest(rows.map(({ note }) => note)) - 4));
  const lines = rows.map(({ activity: { startedAt, endedAt, status }, name, note }) => {
    const from = Math.min(barWidth - 1, Math.round((startedAt - start) / total * barWidth));
    const to = Math.max(from + 1, Math.round((endedAt! - start) / total * barWidth));
    const bar = paint("dim", "·".repeat(from)) + paint(STYLES[status], "█".repeat(to - from)) +
      paint("dim", "·".repeat(barWidth - to));
    return `${padEnd(truncate(name, nameWidth), nameWidth)} ${bar} ${note}\n`;
  });
  return `\n${lines.join("")}${
    paint("dim", `${padEnd("total", nameWidth + barWidth + 1)} ${formatDuration(total)}`)
  }\n`;
}
