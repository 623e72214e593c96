// The command line of run-s, run-p and npm-run-all. Its groups make the order of options matter.
import { fillTemplate } from "../../process/template.ts";
import { quoteForSh } from "../../process/quote.ts";
import { UserError } from "../../tasks/errors.ts";
import { suggest } from "../../tasks/suggest.ts";
import { findFlag, Flags, spellings } from "../flags.ts";

export const RUN_ALL_FLAGS = {
  "parallel": { aliases: ["p"], help: "npm-run-all: start a group that runs side by side" },
  "sequential": { aliases: ["s", "serial"], help: "npm-run-all: start a group that runs in series" },
  "continue-on-error": { aliases: ["c"], help: "Go on after a failure, and fail at the end" },
  "race": { aliases: ["r"], help: "Stop the others when one succeeds" },
  "max-parallel": { value: "<count>", help: "Run at most this many at once" },
  "aggregate-output": { help: "Show each script's output in one piece, when it ends" },
  "print-label": { aliases: ["l"], help: "Put the script's name before each line" },
  "print-name": { aliases: ["n"], help: "Print each script's name before it runs" },
  "silent": { help: "Say nothing but the scripts' own output. run-s and run-p also take -s" },
  "npm-path": { value: "<path>", help: "Run the scripts through this package manager" },
  "color": { help: "" },
  "no-color": { help: "Use no colours in labels" },
};

export interface RunAllLine {
  flags: Flags<keyof typeof RUN_ALL_FLAGS>;
  groups: { parallel: boolean; patterns: string[] }[];
  /** For npm, as they were spelled. */
  settings: Map<string, string>;
}

export function parseRunAll(name: string, argv: string[]): RunAllLine {
  const hasGroups = name.startsWith("npm-run-all");
  const line: RunAllLine = {
    flags: new Flags(),
    groups: [{ parallel: name === "run-p", patterns: [] }],
    settings: new Map(),
  };
  const ahead = [...argv];
  for (let word; (word = ahead.shift()) !== undefined && word !== "--";) {
    const key = /^(?:--([a-z-]{2,})|-(\w))$/.exec(word);
    const flag = !hasGroups && word === "-s" ? "silent" : key && findFlag(RUN_ALL_FLAGS, key[1] ?? key[2]);
    const setting = /^--([^=]+)=(.+)$|^--([^=]+:[^=]+)$/s.exec(word);
    if (flag === "parallel" || flag === "sequential") {
      if (!hasGroups) throw new UserError(`Invalid Option: ${word}`);
      line.groups.push({ parallel: flag === "parallel", patterns: [] });
    } else if (flag) {
      line.flags.add(
        flag as keyof typeof RUN_ALL_FLAGS,
        flag === "max-parallel" || flag === "npm-path" ? ahead.shift() ?? "" : "true",
      );
    } else if (setting?.[1] === "max-parallel" || setting?.[1] === "npm-path") line.flags.add(setting[1], setting[2]);
    else if (setting) line.settings.set(setting[1] ?? setting[3], setting[2] ?? ahead.shift() ?? "");
    else if (/^-[clnprs]{2,}$/.test(word)) ahead.unshift(...[...word.slice(1)].map((letter) => `-${letter}`));
    else if (word.startsWith("-")) {
      throw new UserError(`Invalid Option: ${word}${suggest(word, spellings(RUN_ALL_FLAGS)).replace(" ", ". ")}`);
    } else line.groups.at(-1)!.patterns.push(word);
  }
  const limit = line.flags.text("max-parallel");
  if (limit !== undefined && !(parseInt(limit) > 0)) throw new UserError(`Invalid Option: --max-parallel ${limit}`);
  const needless = [
    line.flags.has("aggregate-output") && "--aggregate-output",
    line.flags.has("race") && (argv.includes("--race") ? "--race" : "-r"),
    // With "=", the real tool takes it for a setting of npm's, and so lets it pass.
    limit && argv.includes("--max-parallel") && "--max-parallel",
  ].find(Boolean);
  if (needless && !line.groups.some(({ parallel }) => parallel)) {
    throw new UserError(`Invalid Option: ${needless} (without parallel)`);
  }
  for (const group of line.groups) group.patterns = fillPlaceholders(group.patterns, ahead);
  return line;
}

/** `{1}`, `{@}`, `{*}`, `{1:-default}`, `{1:=remembered}`, and `{%}`, which repeats the pattern for each argument. */
export function fillPlaceholders(patterns: string[], args: string[]): string[] {
  const remembered = new Map<string, string>();
  const valueOf = (placeholder: string): string[] => {
    const [, id, operator, fallback] = /^\{([@*]|\d+)(?:(:[-=])(.*))?\}$/s.exec(placeholder) ?? [];
    if (id === undefined) throw new UserError(`Invalid Placeholder: ${placeholder}`);
    if (id === "@" || id === "*") return id === "@" ? args : [args.join(" ")];
    const given = args[Number(id) - 1];
    if (given === undefined && operator === ":=") remembered.set(id, fallback);
    return [given ?? fallback ?? remembered.get(id) ?? []].flat();
  };
  return patterns
    .flatMap((pattern) =>
      pattern.includes("{%}") ? args.map((_, index) => pattern.replaceAll("{%}", `{${index + 1}}`)) : pattern
    )
    .map((pattern) => {
      // `{1,2}` and `{1..3}` are brace patterns.
      const pieces = pattern.split(/(\{!?(?:[*@%]|\d+(?![\d,.]))[^}]*\})/);
      return fillTemplate(
        pieces.filter((_, i) => i % 2 === 0),
        pieces.filter((_, i) => i % 2 === 1).map(valueOf),
        quoteForSh,
      );
    });
}
