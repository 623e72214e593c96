// Makes a value one argument, for the shell that will really read it.

export function quoteForSh(value: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(value) ? value : `'${value.replaceAll("'", String.raw`'\''`)}'`;
}

/**
 * Quotes as the C runtime reads a command line, then hides the result from cmd.exe.
 * A batch file, such as a `.cmd` shim, makes cmd.exe read its arguments a second time.
 */
export function quoteForCmd(value: string, batchFile = false): string {
  if (/^[\w@+:./\\-]+$/.test(value)) return value;
  const quoted = `"${value.replace(/(\\*)("|$)/g, (_, slashes, quote) => slashes + slashes + (quote && '\\"'))}"`;
  const escape = (text: string) => text.replace(/[ !"%&(),;<=>^|]/g, "^$&");
  return batchFile ? escape(escape(quoted)) : escape(quoted);
}

export function quoteForPowerShell(value: string): string {
  return `'${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** For people to read; also valid for `sh`. */
export function showCommand(text: string, args: string[] = []): string {
  return [text, ...args.map(quoteForSh)].join(" ");
}
