import { UserError } from "./errors.ts";
import { MAX_ARRAY_DEPTH } from "./limits.ts";

/** A member is its words: a name and its arguments, or shell text. */
export type ArrayText = (Member | ArrayText)[];
export interface Member {
  words: string[];
}

/**
 * Reads `[a, b --flag, [c, d]]`, which a shell may have split into any number of words.
 * The breaks between words are kept, so an argument that the shell kept whole stays whole.
 */
export function parseArrayText(words: string[]): ArrayText {
  const refuse = (problem: string) => new UserError(`Cannot read the array ${clip(words.join(" "))}: ${problem}.`);
  const open: ArrayText[] = [];
  let result: ArrayText | undefined;
  let member: string[] = [];
  let piece = "";
  const endPiece = () => {
    if (piece.trim() !== "") member.push(piece.trim());
    piece = "";
  };
  const endMember = () => {
    endPiece();
    if (member.length > 0) open.at(-1)!.push({ words: member });
    member = [];
  };

  for (const word of words) {
    // Brackets, braces and quotes inside a member belong to it: `build:{a,b}`, `~$test [ -f x ]`.
    let inner = 0;
    for (const [token] of word.matchAll(/(?<!\w)(?:"[^"]*"|'[^']*')|\{[^{}]*\}|[^]/g)) {
      if (open.length === 0 && (result || token !== "[")) {
        if (token.trim() !== "") throw refuse(token === "]" ? 'it has one "]" too many' : "text follows its end");
      } else if (token === "[" && member.length === 0 && piece.trim() === "") {
        if (open.length === MAX_ARRAY_DEPTH) throw refuse(`it is nested more than ${MAX_ARRAY_DEPTH} deep`);
        const array: ArrayText = [];
        open.at(-1)?.push(array);
        open.push(array);
        result ??= array;
      } else if (inner === 0 && (token === "," || token === "]")) {
        endMember();
        if (token === "]") open.pop();
      } else {
        if (token === "[") inner++;
        if (token === "]") inner--;
        piece += token;
      }
    }
    endPiece();
  }
  if (!result || open.length > 0) throw refuse('a "]" is missing');
  return result;
}

/** Splits `compile --mode="a b"` into words. Quotes group, and nothing is expanded. */
export function splitWords(text: string): string[] {
  if (!/[\s"'\\]|^$/.test(text)) return [text];
  const words = text.match(/(?:\\["' ]|"(?:\\.|[^"\\])*"|'[^']*'|\S)+/gs) ?? [];
  return words.map((word) =>
    word.replace(
      /\\(["' ])|"((?:\\.|[^"\\])*)"|'([^']*)'/gs,
      (_, escaped?: string, double?: string, single?: string) =>
        escaped ?? single ?? double!.replace(/\\(["\\])/g, "$1"),
    )
  );
}

function clip(text: string): string {
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}
