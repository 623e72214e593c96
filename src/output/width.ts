// Fitting text into a terminal's columns.
import stringWidth from "string-width";
import { RESET } from "./ansi.ts";

const segmenter = new Intl.Segmenter();

export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}

/** Cuts a line to the width, with an ellipsis, and never inside a character or an escape sequence. */
export function truncate(line: string, width: number): string {
  const text = line.slice(0, 16 * width + 1024).replaceAll("\t", "  ").replace(
    /\x1b\]8;.*?(\x07|\x1b\\)|[\0-\x1a\x1c-\x1f\x7f]/g,
    "",
  );
  if (widthOf(text) <= width) return text;
  let kept = "";
  let used = 0;
  for (const [index, part] of text.split(/(\x1b\[[\d;:]*m)/).entries()) {
    if (index % 2 === 1) kept += part;
    else {
      for (const { segment } of segmenter.segment(part)) {
        if ((used += widthOf(segment)) >= width) return `${kept}…${kept.includes("\x1b") ? RESET : ""}`;
        kept += segment;
      }
    }
  }
  return kept;
}

export function padEnd(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - widthOf(text)));
}

/** Off a terminal, a width that suits a log. */
export function columnsOf(stream: "stdout" | "stderr"): number {
  return process[stream].columns || 100;
}
