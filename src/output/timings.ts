// `--timings`: when each task ran, as bars.
import { formatDuration } from "../tasks/duration.ts";
import type { Activity } from "../tasks/events.ts";
import { titleOf } from "./messages.ts";
import { lineStart, type Paint } from "./style.ts";
import { columnsOf, padEnd, truncate, widthOf } from "./width.ts";

const STYLES: Record<Activity["status"], string> = {
  ok: "green",
  fresh: "dim",
  failed: "red",
  stopped: "yellow",
  running: "dim",
};
const WIDEST_BAR = 60;
const DEEPEST_INDENT = 8;

interface Row {
  activity: Activity;
  name: string;
  note: string;
}

export function drawTimings(activities: Activity[], paint: Paint): string {
  const rows = rowsOf(activities);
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
  const footer = `${padEnd("total", nameWidth + barWidth + 1)} ${formatDuration(total)}`;
  return `\n${lines.join("")}${paint("dim", footer)}\n`;
}

/** Parents first. Tasks may nest thousands deep, so this does not recurse. */
function rowsOf(activities: Activity[]): Row[] {
  const children = new Map<Activity | undefined, Activity[]>();
  for (const activity of activities) {
    if (children.has(activity.parent)) children.get(activity.parent)!.push(activity);
    else children.set(activity.parent, [activity]);
  }
  const stack: { activity: Activity; depth: number }[] = [];
  const pushChildren = (parent: Activity | undefined, depth: number) => {
    for (const activity of children.get(parent)?.toReversed() ?? []) stack.push({ activity, depth });
  };

  const rows: Row[] = [];
  pushChildren(undefined, 0);
  while (stack.length > 0) {
    const { activity, depth } = stack.pop()!;
    const isShown = activity.kind === "task" || activity.label !== activity.parent?.label;
    if (isShown) rows.push(rowOf(activity, depth));
    pushChildren(activity, isShown ? depth + 1 : depth);
  }
  return rows;
}

function rowOf(activity: Activity, depth: number): Row {
  const name = "  ".repeat(Math.min(depth, DEEPEST_INDENT)) + lineStart(titleOf(activity));
  const time = formatDuration(activity.endedAt! - activity.startedAt);
  return { activity, name, note: activity.status === "ok" ? time : `${time} ${activity.status}` };
}
