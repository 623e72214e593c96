// The rows of `--output blocks`, and how they are laid out.
import { formatDuration } from "../../tasks/duration.ts";
import type { Activity } from "../../tasks/events.ts";
import { lastLines } from "../ansi.ts";
import type { HeldScreen } from "../held.ts";
import type { Labeller } from "../labeller.ts";
import { oneLine, type Paint } from "../style.ts";
import type { Tail } from "../tails.ts";
import { truncate, widthOf } from "../width.ts";

export interface Block {
  activity: Activity;
  depth: number;
  children: Block[];
  tail: Tail;
  /** All of its output, for if it fails. */
  full?: Labeller<HeldScreen>;
}

export interface View {
  columns: number;
  rows: number;
  paint: Paint;
}

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
export const FRAME_TIME = 80;
const OUTPUT_LENGTH = 10;
const DEEPEST_INDENT = 8;

/** A task has a row. A command or function has one only where its task's row would not tell which it is. */
export function hasRow({ kind, parent, label }: Activity): boolean {
  if (kind === "task" || !parent || label !== parent.label) return true;
  const body = parent.task?.body.kind;
  return kind === "command" && (body === "series" || body === "parallel");
}

export function isRunning(block: Block): boolean {
  return block.activity.endedAt === undefined || block.children.some(isRunning);
}

export function keepsOutput({ activity, children }: Block): boolean {
  return activity.status === "failed" || Boolean(activity.display.keepOutput) || children.some(keepsOutput);
}

/** The block and its descendants, less those that success has folded away. */
export function visibleBlocks(block: Block): Block[] {
  const folded = !isRunning(block) && block.activity.status !== "stopped" && !keepsOutput(block);
  return folded ? [block] : [block, ...block.children.flatMap(visibleBlocks)];
}

export function indentOf({ depth }: Block): string {
  return "  ".repeat(Math.min(depth, DEEPEST_INDENT));
}

export function heading(block: Block, { columns, paint }: View): string {
  const { kind, name, label, command, display, status, startedAt, endedAt, exitCode, signal, parent } = block.activity;
  const title = kind === "task"
    ? display.label ?? name
    : label !== parent?.label && display.label
    ? label
    : command ?? label;
  const notes: Partial<Record<typeof status, string>> = {
    failed: signal ?? `exit ${exitCode}`,
    fresh: "fresh",
    stopped: "stopped",
  };
  const elapsed = (endedAt ?? performance.now()) - startedAt;
  const time = endedAt === undefined ? formatDuration(Math.floor(elapsed / 100) * 100) : formatDuration(elapsed);
  const note = [isSteady(block) ? block.activity.ready && "ready" : time, notes[status]].filter(Boolean).join(" ");
  const start = `${indentOf(block)}${markOf(block, paint)} `;
  const room = Math.max(4, columns - 2 - widthOf(start) - note.length);
  return truncate(
    `${start}${paint(display.color ?? "", truncate(oneLine(title), room))} ${paint("dim", note)}`,
    columns - 1,
  );
}

export function outputLines(block: Block, most: number, { columns, paint }: View): string[] {
  const count = Math.min(most, block.activity.display.outputLength ?? OUTPUT_LENGTH);
  return lastLines(block.tail.text, count).map((line) => truncate(`${gutterOf(block, paint)}${line}`, columns - 1));
}

export function gutterOf(block: Block, paint: Paint): string {
  return `${indentOf(block)}  ${paint("dim", "│")} `;
}

/** What is still running, in no more lines than the terminal has: output gives way first, then finished rows. */
export function layOut(roots: Block[], view: View): string[] {
  const room = Math.max(1, view.rows - 1);
  const blocks = roots.flatMap(visibleBlocks);
  if (blocks.length > room) {
    const unfinished = blocks.filter((block) => isRunning(block) || block.activity.status === "failed");
    const shown = unfinished.slice(0, room - 1);
    const [waiting, done] = [unfinished.length - shown.length, blocks.length - unfinished.length];
    const rest = [waiting > 0 && `${waiting} more running`, done > 0 && `${done} done`].filter(Boolean).join(", ");
    return [...shown.map((block) => heading(block, view)), view.paint("dim", truncate(`… ${rest}`, view.columns - 1))];
  }
  const talks = (block: Block) =>
    (block.activity.endedAt === undefined || keepsOutput(block)) && block.tail.text !== "";
  const talking = new Set(blocks.filter(talks));
  const share = Math.floor((room - blocks.length) / Math.max(1, talking.size));
  return blocks.flatMap((
    block,
  ) => [heading(block, view), ...talking.has(block) ? outputLines(block, share, view) : []]);
}

function isSteady({ activity }: Block): boolean {
  return activity.endedAt === undefined && Boolean(activity.ready || activity.display.forever);
}

function markOf(block: Block, paint: Paint): string {
  const { status, endedAt } = block.activity;
  if (isSteady(block)) return paint("cyan", "▸");
  if (endedAt === undefined) return paint("cyan", SPINNER[Math.floor(performance.now() / FRAME_TIME) % SPINNER.length]);
  return status === "failed" ? paint("red", "✗") : status === "stopped" ? paint("dim", "■") : paint("green", "✓");
}
