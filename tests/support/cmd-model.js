// A model of how a Windows command line becomes arguments, after Microsoft's description of each stage.

/** One reading by cmd.exe. Throws at what it would act on instead of passing on. */
export function readByCmd(line, { expands = true } = {}) {
  if (expands && /%\w+%/.test(line)) throw new Error(`cmd.exe would expand a variable in ${line}`);
  let result = "";
  for (let at = 0, quoted = false; at < line.length; at++) {
    if (line[at] === '"') quoted = !quoted;
    else if (!quoted && line[at] === "^") at++;
    else if (!quoted && "&|<>()".includes(line[at])) throw new Error(`cmd.exe would act on ${line[at]} in ${line}`);
    result += line[at] ?? "";
  }
  return result;
}

/** The C runtime's splitting. */
export function readByProgram(line) {
  const args = [];
  let [word, quoted] = [undefined, false];
  for (let at = 0; at < line.length;) {
    const slashes = /^\\*(?=")/.exec(line.slice(at))?.[0].length;
    if (slashes !== undefined) {
      const doubled = slashes % 2 === 0 && quoted && line[at + slashes + 1] === '"';
      const literal = slashes % 2 === 1 || doubled;
      word = (word ?? "") + "\\".repeat(slashes >> 1) + (literal ? '"' : "");
      if (!literal) quoted = !quoted;
      at += slashes + (doubled ? 2 : 1);
    } else if (!quoted && " \t".includes(line[at])) {
      if (word !== undefined) args.push(word);
      word = undefined;
      at++;
    } else word = (word ?? "") + line[at++];
  }
  return word === undefined ? args : [...args, word];
}
