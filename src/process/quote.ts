// Makes a value one argument, for the shell that will really read it.
import { UserError } from "../tasks/errors.ts";

export function quoteForSh(value: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(value) ? value : singleQuote(value);
}

export function singleQuote(value: string): string {
  return `'${value.replaceAll("'", String.raw`'\''`)}'`;
}

/**
 * Quotes as the C runtime reads a command line, then hides the result from cmd.exe.
 * A batch file, such as a `.cmd` shim, makes cmd.exe read its arguments a second time.
 */
export function quoteForCmd(value: string, batchFile = false): string {
  if (/^[\w@+:./\\-]+$/.test(value)) return value;
  refuseLineBreak(value);
  const quoted = `"${value.replace(/(\\*)("|$)/g, (_, slashes, quote) => slashes + slashes + (quote && '\\"'))}"`;
  const escape = (text: string) => text.replace(/[ !"%&(),;<=>^|]/g, "^$&");
  return batchFile ? escape(escape(quoted)) : escape(quoted);
}

/** For a value between double quotes that cmd.exe can see, before the text `next`. Only outside them can a `%` hide. */
export function escapeInCmdQuotes(value: string, next: string): string {
  refuseLineBreak(value);
  const escaped = value.replace(/(\\*)("|%+)/g, (_, slashes, special) => {
    return slashes + slashes + (special === '"' ? '""' : `"${"^%".repeat(special.length)}"`);
  });
  return next.startsWith('"') ? escaped.replace(/\\+$/, "$&$&") : escaped;
}

/** cmd.exe would drop the rest of the command without a word. */
function refuseLineBreak(value: string): void {
  if (/[\r\n]/.test(value)) throw new UserError("cmd.exe cannot pass on an argument that holds a line break.");
}

export function quoteForPowerShell(value: string): string {
  return `'${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** For people to read; also valid for `sh`. */
export function showCommand(text: string, args: string[] = []): string {
  return [text, ...args.map(quoteForSh)].join(" ");
}
