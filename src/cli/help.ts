import manifest from "../../package.json" with { type: "json" };
import type { FlagTable } from "./flags.ts";

const WIDEST_PAGE = 110;
const WIDEST_NAMES = 34;
/** With less room than this, the second column goes below the first. */
const NARROWEST_TEXT = 30;

export const VERSION: string = manifest.version;

export function paragraph(text: string): string {
  return `${wrap(text, pageWidth()).join("\n")}\n`;
}

/** Two columns, the second wrapped to the terminal. */
export function columns(rows: [string, string][], width = Math.max(...rows.map(([name]) => name.length))): string {
  const beside = 4 + Math.min(width, WIDEST_NAMES);
  const indent = pageWidth() - beside < NARROWEST_TEXT ? 6 : beside;
  return rows.map(([name, text]) => {
    const lines = wrap(text, pageWidth() - indent);
    const start = name.length + 4 > indent && text ? `  ${name}\n${" ".repeat(indent)}` : `  ${name}`.padEnd(indent);
    return `${(start + lines.join(`\n${" ".repeat(indent)}`)).trimEnd()}\n`;
  }).join("");
}

export function describeFlags(groups: Record<string, FlagTable>): string {
  const rowsOf = (table: FlagTable) =>
    Object.entries(table).filter(([, { help }]) => help).map((
      [name, { aliases = [], value, help }],
    ): [string, string] => [
      [...aliases.filter((alias) => alias.length === 1).map((alias) => `-${alias}`), `--${name}`].join(", ") +
      (value ? ` ${value}` : ""),
      help,
    ]);
  const width = Math.max(...Object.values(groups).flatMap(rowsOf).map(([name]) => name.length));
  return Object.entries(groups).map(([title, table]) => `\n${title}:\n${columns(rowsOf(table), width)}`).join("");
}

function pageWidth(): number {
  return Math.min(WIDEST_PAGE, process.stdout.columns || WIDEST_PAGE);
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${Math.max(10, width - 2)}}(?=\\s|$)|\\S+`, "g")) ?? [];
}
