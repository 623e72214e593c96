// Matches one name of a path. A single regular expression would take exponential time over `*a*a*a*b` or `+(a|aa)b`,
// so the name is matched step by step, and no step is tried twice at the same place.
import { AST } from "minimatch";

export type NameTest = (name: string, dot: boolean) => boolean;

/** Whether the name matches from that place to its end. */
type Step = (attempt: Attempt, at: number) => boolean;

interface Attempt {
  name: string;
  /** The name begins with a dot, which only a dot matches. */
  isHidden: boolean;
  answers: (boolean | undefined)[];
}

/** An extglob such as `+(a|b)`, or text of a fixed length with or without stars before it. */
type Piece = string | { kind: string; choices: Piece[][] };

const OPENING = /^[?*+@!]\($/;
const TOKEN = /[?*+@!]\(|\\.|\[[!^]?(?:\[:\w+:\]|\\.|[^\\])(?:\[:\w+:\]|\\.|[^\\\]])*\]|./gsu;

const atEnd: Step = ({ name }, at) => at === name.length;

export function compileName(glob: string, anyCase: boolean): NameTest {
  let steps = 0;
  const triedOnce = (step: Step): Step => {
    const index = steps++;
    return (attempt, at) => {
      const key = at * steps + index;
      if (attempt.answers[key] !== undefined) return attempt.answers[key];
      // A repeat that has matched nothing comes back here.
      attempt.answers[key] = false;
      return attempt.answers[key] = step(attempt, at);
    };
  };
  const chain = (pieces: Piece[], last: Step): Step => pieces.reduceRight((next, piece) => toStep(piece, next), last);
  const toStep = (piece: Piece, next: Step): Step => {
    if (typeof piece === "string") {
      const step = textStep(piece, anyCase, next);
      return next === atEnd ? step : triedOnce(step);
    }
    const { kind } = piece;
    const nextOrAgain: Step = (attempt, at) => next(attempt, at) || anyChoice(attempt, at);
    const choices = piece.choices.map((choice) => chain(choice, kind === "*" || kind === "+" ? nextOrAgain : next));
    const anyChoice = triedOnce((attempt, at) => choices.some((choice) => choice(attempt, at)));
    if (kind !== "!") return kind === "*" || kind === "?" ? triedOnce(nextOrAgain) : anyChoice;
    const anyText = toStep("*", next);
    return (attempt, at) => !anyChoice(attempt, at) && anyText(attempt, at);
  };
  // Beside an extglob, a star that stands alone takes at least one character.
  const pieces = readPieces(glob.match(TOKEN) ?? []).map((piece, index, all) =>
    piece === "*" && typeof all[index - 1] !== "string" ? "*?" : piece
  );
  const first = chain(pieces, atEnd);
  return (name, dot) => first({ name, isHidden: !dot && name[0] === ".", answers: [] }, 0);
}

function readPieces(tokens: string[]): Piece[] {
  const pieces: Piece[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index];
    const choices = OPENING.test(token) ? readChoices(tokens, index + 1) : [];
    const last = pieces.at(-1);
    if (choices.length > 0) pieces.push({ kind: token[0], choices: choices.map(readPieces) });
    else if (typeof last === "string" && token[0] !== "*") pieces[pieces.length - 1] += token;
    else if (last !== "*" || token !== "*") pieces.push(token);
    for (const choice of choices) index += choice.length + 1;
  }
  return pieces;
}

/** The tokens between the bars, up to the closing parenthesis. None where that is missing. */
function readChoices(tokens: string[], start: number): string[][] {
  const choices: string[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(start)) {
    if (OPENING.test(token)) depth++;
    if (token === ")" && depth-- === 0) return choices;
    if (token === "|" && depth === 0) choices.push([]);
    else choices.at(-1)!.push(token);
  }
  return [];
}

function textStep(text: string, anyCase: boolean, next: Step): Step {
  const hasStar = text[0] === "*";
  const [source] = AST.fromGlob(hasStar ? text.slice(1) : text, { dot: true, noext: true }).toRegExpSource();
  // The flag that makes `?` one whole character refuses needless escapes.
  const strict = source.replace(/\\(\W)/g, (_, character: string) => `\\u{${character.charCodeAt(0).toString(16)}}`);
  const search = new RegExp(strict, `u${hasStar ? "g" : "y"}${anyCase ? "i" : ""}`);
  const spellsDot = /^(\\?\.|\[\.\])/.test(text);
  return (attempt, at) => {
    if (at === 0 && attempt.isHidden && !spellsDot) return false;
    for (let from = at; from <= attempt.name.length; from++) {
      search.lastIndex = from;
      const found = search.exec(attempt.name);
      if (!found) return false;
      if (next(attempt, found.index + found[0].length)) return true;
      if (!hasStar) return false;
      from = Math.max(from, found.index);
    }
    return false;
  };
}
