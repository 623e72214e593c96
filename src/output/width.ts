// Fitting text into a terminal's columns.
import stringWidth from "string-width";
import { endOfSequences, RESET, stripSequences } from "./ansi.ts";

const segmenter = new Intl.Segmenter();

export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}

/** Cuts a line to the width, with an ellipsis, and never inside a character or an escape sequence. */
export function truncate(line: string, width: number): string {
  const longest = 32 * width + 1024;
  const start = line.slice(0, longest);
  const text = start.slice(0, endOfSequences(start)).replaceAll("\t", "  ").replace(
    /\x1b\]8;.*?(\x07|\x1b\\)|[\0-\x1a\x1c-\x1f\x7f-\x9f]/g,
    "",
  );
  // The slice may have taken the line's own reset.
  if (widthOf(text) <= width) return line.length > longest && text.includes("\x1b") ? text + RESET : text;
  let kept = "";
  let used = 0;
  for (const [index, part] of text.split(/(\x1b\[[\d;:]*m)/).entries()) {
    if (index % 2 === 1) kept += part;
    else {
      for (const { segment } of segmenter.segment(part)) {
        used += widthOf(segment);
        if (used >= width) return `${kept}…${kept.includes("\x1b") ? RESET : ""}`;
        kept += segment;
      }
    }
  }
  return kept;
}

/** How many rows a line takes where it wraps. A wide character that does not fit moves to the next row whole. */
export function rowsOf(line: string, columns: number): number {
  if (widthOf(line) <= columns) return 1;
  let rows = 1;
  let used = 0;
  for (const { segment } of segmenter.segment(stripSequences(line))) {
    const width = widthOf(segment);
    if (used + width > columns) {
      rows++;
      used = 0;
    }
    used += width;
  }
  return rows;
}

export function padEnd(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - widthOf(text)));
}

/** Off a terminal, a width that suits a log. */
export function columnsOf(stream: "stdout" | "stderr"): number {
  return process[stream].columns || 100;
}
