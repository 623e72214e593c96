// The answers of a glob's regular expression, in polynomial time. That of `*a*a*a*a*b` would try every way to place the
// stars, so such a one is followed here through all the places in the name at once.

export type Test = (name: string) => boolean;
/** From the places where a part of the expression may begin to those where it then ends. */
type Part = (name: string, starts: number[]) => number[];

/** More wildcards and choices than this, or a group that repeats, can make backtracking slow. */
const FEW_WILDCARDS = 3;
const WILDCARD = /\*+|[?+!@]?\(|[+{]/g;
const REPEATED_GROUP = /[*+]\(|\)[*+]/;
const TOKEN = /\((?:\?[:=!])?|[*+?]\??|\[(?:\\.|[^\\\]])*\]|\\p\{\w+\}|\\.|./gsu;
/** Counts, references and the like, which only a pattern that is itself a regular expression can hold. */
const NOT_FOLLOWED = /^(\{|\\[\dckux])/;

/** For an expression that was made from the glob, and begins with `^`. */
export function expressionTest(expression: RegExp, glob: string): Test {
  // picomatch has one count of its own, for "." and "..".
  const source = expression.source.replaceAll("\\.{1,2}", "\\.\\.?");
  const tokens = source.match(TOKEN)!;
  if (!mayBeSlow(glob) || source.includes("(?<") || tokens.some((token) => NOT_FOLLOWED.test(token))) {
    return (name) => expression.test(name);
  }
  const whole = readChoices(tokens, `${expression.flags}y`);
  return (name) => whole(name, [0]).length > 0;
}

export function mayBeSlow(glob: string): boolean {
  return (glob.match(WILDCARD)?.length ?? 0) > FEW_WILDCARDS || REPEATED_GROUP.test(glob);
}

/** Takes the tokens up to the end of the group. */
function readChoices(tokens: string[], flags: string): Part {
  const choices: Part[][] = [[]];
  for (let token = tokens.shift(); token && token !== ")"; token = tokens.shift()) {
    const parts = choices.at(-1)!;
    if (token === "|") choices.push([]);
    else if (token[0] === "(") parts.push(group(token, readChoices(tokens, flags)));
    else if ("*+?".includes(token[0])) parts.push(repeated(token[0], parts.pop()!));
    else parts.push(single(new RegExp(token, flags)));
  }
  return (name, starts) => {
    const ends = choices.flatMap((parts) => parts.reduce((places, part) => part(name, places), starts));
    return [...new Set(ends)];
  };
}

function group(opening: string, inner: Part): Part {
  if (opening !== "(?=" && opening !== "(?!") return inner;
  // One that looks ahead may stand inside another, and be asked about each place many times.
  let known = { name: "", answers: [] as boolean[] };
  return (name, starts) => {
    if (known.name !== name) known = { name, answers: [] };
    return starts.filter((at) => (known.answers[at] ??= inner(name, [at]).length > 0) === (opening === "(?="));
  };
}

function repeated(mark: string, part: Part): Part {
  return (name, starts) => {
    const ends = new Set(mark === "+" ? [] : starts);
    let fresh = starts;
    do {
      fresh = part(name, fresh).filter((at) => !ends.has(at));
      fresh.forEach((at) => ends.add(at));
    } while (mark !== "?" && fresh.length > 0);
    return [...ends];
  };
}

/** One character, or an anchor. */
function single(expression: RegExp): Part {
  return (name, starts) =>
    starts.flatMap((at) => {
      expression.lastIndex = at;
      return expression.test(name) ? [expression.lastIndex] : [];
    });
}
