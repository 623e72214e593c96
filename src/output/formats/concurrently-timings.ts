// The table that `concurrently --timings` ends with.
import { type ConcurrentMember, durationOf, exitText } from "./concurrently-member.ts";

export function timingTable(members: ConcurrentMember[]): string[] {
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
