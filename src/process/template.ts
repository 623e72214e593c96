import { quoteForSh } from "./quote.ts";

/**
 * Joins the parts of a template around its values, so that the shell reads each word as text.
 * A value may stand inside the template's own quotes, which are closed around it.
 */
export function fillTemplate(parts: string[], values: string[][], quote: (word: string) => string): string {
  if (quote !== quoteForSh) return parts.reduce((line, part, i) => line + values[i - 1].map(quote).join(" ") + part);
  // The open quotes and command substitutions, innermost last.
  const open: string[] = [];
  return parts.map((part, index) => {
    for (const [token] of part.matchAll(/\\(?!')[^]|\\'|\$\(|['"()]/g)) {
      const inner = open.at(-1);
      if (inner === "'") {
        if (token.endsWith("'")) open.pop();
      } else if (token === (inner === '"' ? '"' : ")")) open.pop();
      else if (token === "$(" || (inner !== '"' && "'\"(".includes(token))) open.push(token);
    }
    if (index === values.length) return part;
    const inner = open.at(-1);
    const always = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`;
    if (inner === "'" || inner === '"') return part + inner + always(values[index].join(" ")) + inner;
    // After `$NAME`, a bare word would become part of the name.
    return part + values[index].map(/\$\w*$/.test(part) ? always : quote).join(" ");
  }).join("");
}
