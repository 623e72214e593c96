// Makes arguments of words: parameters, commands and sums, then splitting at blanks, then patterns.
import fs from "node:fs";
import path from "node:path";

/** Ends one argument, as a blank in an unquoted value does. */
const BREAK = { text: " ", isBreak: true };

export async function expandWords(words, shell) {
  const fields = [];
  for (const word of words) {
    fields.push([]);
    for (const piece of await piecesOf(word, shell, true)) {
      if (piece.isBreak) fields.push([]);
      else if (piece.text !== "" || piece.quoted) fields.at(-1).push(piece);
    }
  }
  return fields.filter((field) => field.length > 0).flatMap((field) => matchFiles(field, shell.cwd));
}

/** For a place where a word stays one, such as an assignment. */
export async function expandText(word, shell) {
  return textOf(await piecesOf(word, shell));
}

export async function expandPattern(word, shell) {
  return new RegExp(`^${patternOf(await piecesOf(word, shell))}$`, "s");
}

async function piecesOf(word, shell, splits = false) {
  const pieces = [];
  for (const part of word) {
    const values = [part.text ?? await valueOf(part, shell)].flat();
    const isSplit = splits && !part.quoted && part.text === undefined;
    const texts = isSplit ? values.flatMap((value) => value.split(/[ \t\n]+/)) : values;
    pieces.push(...texts.flatMap((text) => [BREAK, { text, quoted: part.quoted }]).slice(1));
  }
  return pieces;
}

async function valueOf({ command, sum, parameter, operator, operand }, shell) {
  if (command) return (await shell.outputOf(command)).replace(/(\r?\n)+$/, "");
  if (sum) {
    const terms = (await expandText(sum, shell)).replace(/[a-z_]\w*/gi, (name) => shell.parameter(name) || "0");
    return String(Math.trunc(new Function(`return ${terms}`)()));
  }
  const value = shell.parameter(parameter);
  if (!operator) return value ?? "";
  if (/[%#]/.test(operator)) return trimmed(value ?? "", operator, await expandPattern(operand, shell));
  const isSet = operator.startsWith(":") ? Boolean(value) : value !== undefined;
  if (operator.endsWith("-")) return isSet ? value : expandText(operand, shell);
  return isSet ? expandText(operand, shell) : "";
}

/** `#` cuts the shortest match from the start and `%` from the end. Doubled, they cut the longest. `/` matches `\`. */
function trimmed(value, operator, pattern) {
  const cuts = Array.from({ length: value.length + 1 }, (_, at) => [value.slice(0, at), value.slice(at)]);
  const fromShortest = operator[0] === "#" ? cuts : cuts.map((halves) => halves.reverse()).reverse();
  const matching = fromShortest.filter(([cut]) => pattern.test(cut.replaceAll("\\", "/")));
  return matching.at(operator.length === 1 ? 0 : -1)?.[1] ?? value;
}

function textOf(pieces) {
  return pieces.map(({ text }) => text).join("");
}

function patternOf(pieces) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const wild = (token) => {
    if (token.length > 1) return token.replace("[!", "[^");
    return { "*": ".*", "?": "." }[token] ?? literal(token);
  };
  return pieces.map(({ text, quoted }) => quoted ? literal(text) : text.replace(/\[[^\]]+\]|[^]/g, wild)).join("");
}

function matchFiles(field, cwd) {
  if (!field.some(({ text, quoted }) => !quoted && /[*?]|\[.+\]/.test(text))) return textOf(field);
  let found = [[]];
  for (const segment of patternOf(field).split("/")) {
    const literal = segment.replace(/\\(.)/g, "$1");
    if (/^[A-Z]:/.test(literal)) {
      found = [[literal]];
      continue;
    }
    const isShown = (name) => !name.startsWith(".") || segment.startsWith("\\.");
    const matches = (name) => isShown(name) && new RegExp(`^${segment}$`).test(name);
    found = found.flatMap((above) =>
      namesIn(path.resolve(cwd, ...above)).filter(matches).map((name) => [...above, name])
    );
  }
  return found.length > 0 ? found.map((names) => names.join("/")).sort() : textOf(field);
}

function namesIn(folder) {
  return fs.statSync(folder).isDirectory() ? [".", "..", ...fs.readdirSync(folder)] : [];
}
