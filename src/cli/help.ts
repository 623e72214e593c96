import type { FlagTable } from "./flags.ts";

const WIDEST_NAMES = 34;

/** Two columns, the second wrapped to the terminal. */
export function columns(rows: [string, string][], width = Math.max(...rows.map(([name]) => name.length))): string {
  const terminal = Math.min(110, process.stdout.columns || 110);
  const indent = 4 + (terminal < 60 ? 2 : Math.min(width, WIDEST_NAMES));
  return rows.map(([name, text]) => {
    const lines = text.match(new RegExp(`\\S.{0,${Math.max(20, terminal - indent - 2)}}(?=\\s|$)|\\S+`, "g")) ?? [];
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
