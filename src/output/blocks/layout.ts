// How the rows of `--output blocks` look, and how they share a screen.
import { now } from "../../host/clock.ts";
import { formatDuration } from "../../tasks/duration.ts";
import type { Activity } from "../../tasks/events.ts";
import { lastLines } from "../ansi.ts";
import { oneLine, type Paint } from "../style.ts";
import { truncate, widthOf } from "../width.ts";
import { type Block, isRunning, keepsOutput, visibleBlocks } from "./tree.ts";

export interface View {
  columns: number;
  rows: number;
  paint: Paint;
}

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
export const FRAME_TIME = 80;
const OUTPUT_LENGTH = 10;
const DEEPEST_INDENT = 8;

/** What is still running, in no more lines than the terminal has. Finished rows give way first, then output. */
export function layOut(roots: Block[], view: View): string[] {
  const room = Math.max(1, view.rows - 1);
  const all = roots.flatMap(visibleBlocks);
  const talks = (block: Block) =>
    (block.activity.endedAt === undefined || keepsOutput(block)) && block.tail.text !== "";
  const draw = (blocks: Block[], lines: number) => {
    const talking = new Set(blocks.filter(talks));
    const share = Math.floor((lines - blocks.length) / Math.max(1, talking.size));
    return blocks.flatMap((block) => [
      heading(block, view),
      ...talking.has(block) ? outputLines(block, share, view) : [],
    ]);
  };
  const unfinished = all.filter((block) => isRunning(block) || block.activity.status === "failed");
  const done = all.length - unfinished.length;
  // One finished row takes no more room than the line that would stand for it.
  if (all.length <= room && (done < 2 || all.length + unfinished.filter(talks).length <= room)) return draw(all, room);

  const shown = unfinished.slice(0, room - 1);
  const hidden = unfinished.slice(shown.length);
  const running = hidden.filter(isRunning).length;
  const counts = { "more running": running, failed: hidden.length - running, done };
  const rest = Object.entries(counts).filter(([, count]) => count > 0).map(([what, count]) => `${count} ${what}`);
  return [...draw(shown, room - 1), view.paint("dim", truncate(`… ${rest.join(", ")}`, view.columns - 1))];
}

export function heading(block: Block, { columns, paint }: View): string {
  const { activity } = block;
  const start = `${indentOf(block)}${markOf(activity, paint)} `;
  const note = noteOf(activity);
  const title = truncate(oneLine(titleOf(activity)), Math.max(4, columns - 2 - widthOf(start) - note.length));
  const line = `${start}${paint(activity.display.color ?? "", title)}${note && ` ${paint("dim", note)}`}`;
  return truncate(line, columns - 1);
}

export function outputLines(block: Block, most: number, { columns, paint }: View): string[] {
  const count = Math.min(most, block.activity.display.outputLength ?? OUTPUT_LENGTH);
  return lastLines(block.tail.text, count).map((line) => truncate(`${gutterOf(block, paint)}${line}`, columns - 1));
}

export function gutterOf(block: Block, paint: Paint): string {
  return `${indentOf(block)}  ${paint("dim", "│")} `;
}

function indentOf({ depth }: Block): string {
  return "  ".repeat(Math.min(depth, DEEPEST_INDENT));
}

function titleOf({ kind, name, label, command, display, parent }: Activity): string {
  if (kind === "task") return display.label ?? name;
  // concurrently labels a command that has no name by its number, which says nothing in a tree.
  const named = display.label && label !== parent?.label && !/^\d+$/.test(label);
  return named ? label : command ?? label;
}

function noteOf(activity: Activity): string {
  const { status, ready, startedAt, endedAt, exitCode, signal } = activity;
  if (isSteady(activity)) return ready ? "ready" : "";
  if (endedAt === undefined) {
    const elapsed = now() - startedAt;
    // A steady number of digits keeps the row from jittering.
    return elapsed < 59_950 ? `${(elapsed / 1000).toFixed(1)}s` : formatDuration(elapsed);
  }
  if (status === "fresh") return "fresh";
  const time = formatDuration(endedAt - startedAt);
  if (status === "ok") return time;
  const ending = status === "failed" ? signal ?? `exit ${exitCode}` : status;
  return `${time}, ${ending}`;
}

function isSteady({ endedAt, ready, display }: Activity): boolean {
  return endedAt === undefined && Boolean(ready || display.forever);
}

function markOf(activity: Activity, paint: Paint): string {
  const { status, endedAt } = activity;
  if (isSteady(activity)) return paint("cyan", "▸");
  if (endedAt === undefined) return paint("cyan", SPINNER[Math.floor(now() / FRAME_TIME) % SPINNER.length]);
  if (status === "failed") return paint("red", "✗");
  return status === "stopped" ? paint("dim", "■") : paint("green", "✓");
}
