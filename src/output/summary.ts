// How a failed run ends: which tasks failed, with their commands, their codes and their last lines.
import { now } from "../host/clock.ts";
import { formatDuration } from "../tasks/duration.ts";
import { UserError } from "../tasks/errors.ts";
import type { Failure } from "../tasks/events.ts";
import { lastLines, stripSequences } from "./ansi.ts";
import { describeError } from "./errors.ts";
import { titleOf } from "./messages.ts";
import { defuse, oneLine, painter } from "./style.ts";
import type { Tails } from "./tails.ts";

const LAST_LINES = 10;
const MOST_STOPPED_NAMES = 8;

interface SummaryOptions {
  color: boolean;
  /** Stands before an error that belongs to no task. */
  heading: string;
  /** False where the output shows each failure in full already. */
  withOutput: boolean;
}

export function summarize(failures: Failure[], tails: Tails, options: SummaryOptions): string {
  const lines = failures.flatMap((failure) => linesOf(failure, tails, options));
  const failed = failures.map(({ activity }) => activity?.label);
  const stopped = [...tails.stopped].filter((label) => !failed.includes(label));
  if (lines.length > 0 && stopped.length > 0) {
    const paint = painter(options.color);
    lines.push(paint("dim", oneLine(`  stopped: ${listOf(stopped)}`)));
  }
  return lines.map((line) => `${line}\n`).join("");
}

function linesOf({ activity, message, error }: Failure, tails: Tails, options: SummaryOptions): string[] {
  const { color, heading, withOutput } = options;
  const paint = painter(color);
  const [first, ...rest] = (error === undefined ? message : describeError(error)).split("\n");
  const details = rest.map(defuse);
  const namesItsTask = error instanceof UserError && /^(Task|In task|Tasks) /.test(first);
  if (!activity || namesItsTask) return [`${paint("red", heading)} ${oneLine(first)}`, ...details];

  const title = `${paint("red", "✗")} ${paint("bold", oneLine(titleOf(activity)))}`;
  const took = paint("dim", `(${formatDuration((activity.endedAt ?? now()) - activity.startedAt)})`);
  const command = tails.commandOf(activity);
  const output = withOutput ? lastLines(tails.textOf(activity), activity.display.outputLength ?? LAST_LINES) : [];
  return [
    `${title} ${error === undefined ? "" : "failed: "}${oneLine(first)} ${took}`,
    ...details.map((line) => `  ${line}`),
    ...command === undefined ? [] : [paint("dim", `  $ ${oneLine(command)}`)],
    ...output.map((line) => `  ${paint("dim", "│")} ${clip(color ? line : stripSequences(line))}`),
  ];
}

function listOf(stopped: string[]): string {
  const names = stopped.slice(0, MOST_STOPPED_NAMES).join(", ");
  const more = stopped.length - MOST_STOPPED_NAMES;
  return more > 0 ? `${names} and ${more} more` : names;
}

function clip(line: string): string {
  return line.length > 1000 ? `…${stripSequences(line).slice(-300)}` : line;
}
