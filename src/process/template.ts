// Puts values into shell text so that they stay text, also where they stand inside the text's own quotes.
import { UserError } from "../tasks/errors.ts";
import { escapeInCmdQuotes, quoteForPowerShell, quoteForSh, singleQuote } from "./quote.ts";

type Quoter = (word: string) => string;

/**
 * Joins the parts of a template around its values. Each value is a list of words.
 * Under cmd.exe the quoting depends on the program that gets the value, which `quoterAfter` tells from the text so far.
 */
export function fillTemplate(
  parts: string[],
  values: string[][],
  quote: Quoter,
  quoterAfter: (text: string) => Quoter = () => quote,
): string {
  let line = parts[0];
  for (const [index, words] of values.entries()) {
    const next = parts[index + 1];
    if (quote === quoteForSh) line = appendForSh(line, words, next);
    else if (quote === quoteForPowerShell) line = appendForPowerShell(line, words);
    else line = appendForCmd(line, words, next, quoterAfter);
    line += next;
  }
  return line;
}

function appendForCmd(line: string, words: string[], next: string, quoterAfter: (text: string) => Quoter): string {
  const inQuotes = line.replace(/\^.|"[^"]*"/gs, "").includes('"');
  if (inQuotes) return line + escapeInCmdQuotes(words.join(" "), next);
  // The first word of a list may itself be the program.
  const append = (text: string, word: string) => text + quoterAfter(text)(word);
  return words.reduce((text, word, index) => append(index === 0 ? text : `${text} `, word), line);
}

function appendForPowerShell(line: string, words: string[]): string {
  const open = [...line.matchAll(/`.|'[^']*'|"(?:`.|[^"`])*"|(['"]).*/gs)].at(-1)?.[1];
  if (open === "'") return line + quoteForPowerShell(words.join(" ")).slice(1, -1);
  if (open === '"') return line + words.join(" ").replace(/[`$"\u201c-\u201e]/g, "`$&");
  return line + words.map(quoteForPowerShell).join(" ");
}

function appendForSh(line: string, words: string[], next: string): string {
  const { open, rest } = readSh(line);
  const inner = open.at(-1);
  const start = line.slice(0, line.length - rest.length);
  if (inner === "#") return line;
  if (inner === "<<") throw new UserError("A value cannot stand in a here-document. Pass it in a variable.");
  if (inner === "`") {
    // The shell takes one layer of backslashes off this text, and then reads it afresh.
    const special = open.at(-2) === '"' ? /[\\`$"]/g : /[\\`$]/g;
    const command = rest.replace(new RegExp(String.raw`\\(${special.source})`, "g"), "$1");
    return start + appendForSh(command, words, next).replace(special, "\\$&");
  }
  // A last `\` or `$` is quoted too, or it would act on what follows it.
  if (inner === "'" || inner === '"') return start + inner + singleQuote(rest + words.join(" ")) + inner;
  // A bare word would become part of a `$NAME` before it, or the descriptor of a `>` after it.
  const quote = /\$\w+$/.test(line) || /^[<>]/.test(next) ? singleQuote : quoteForSh;
  return start + (rest && singleQuote(rest)) + words.map(quote).join(" ");
}

const SH_TOKEN =
  /\\.?|`(?:\\.|[^`])*?(?:(`)|$)|\$\(\(?|\$\$?|(?<![^\s;&|(])#|<<<|<<-?[ \t]*(?=['"\\]?(\w+))|[\n'"()]/gs;

/**
 * `open` is what the text leaves open, innermost last: quotes, brackets, a comment or a here-document.
 * `rest` is its unfinished end: a lone `\` or `$`, or what follows an open backtick.
 */
function readSh(text: string): { open: string[]; rest: string } {
  const open: string[] = [];
  const delimiters: string[] = [];
  let at = 0;
  const skipTo = (end: number, opening: string) => {
    if (end < 0) open.push(opening);
    at = end < 0 ? text.length : end;
  };
  for (;;) {
    SH_TOKEN.lastIndex = at;
    const match = SH_TOKEN.exec(text);
    if (!match) return { open, rest: "" };
    const [token, closingBacktick, delimiter] = match;
    const inner = open.at(-1);
    at = SH_TOKEN.lastIndex;
    if ((token === "\\" || token === "$") && at === text.length) return { open, rest: token };
    if (token.startsWith("`") && !closingBacktick) return { open: [...open, "`"], rest: token.slice(1) };
    if (token === (inner === '"' ? '"' : ")")) open.pop();
    else if (token === "$((") open.push("((", "((");
    else if (token === "$(" || token === '"') open.push(token);
    else if (inner === '"') continue;
    else if (token === "(") open.push(inner === "((" ? inner : token);
    else if (token === "'") skipTo(text.indexOf("'", at) + 1 || -1, token);
    else if (token === "#") skipTo(text.indexOf("\n", at), token);
    else if (delimiter && inner !== "((") delimiters.push(delimiter);
    else if (token === "\n" && delimiters.length > 0) {
      const end = new RegExp(`^\\t*${delimiters.shift()}\\n`, "m").exec(text.slice(at));
      skipTo(end ? at + end.index + end[0].length - 1 : -1, "<<");
    }
  }
}
