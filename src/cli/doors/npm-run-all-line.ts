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
  "max-parallel": { value: "<count>", help: "Run at most this many at once (RUN_P_MAX_PARALLEL)" },
  "aggregate-output": { help: "Show each script's output in one piece, when it ends" },
  "print-label": { aliases: ["l"], help: "Put the script's name before each line" },
  "print-name": { aliases: ["n"], help: "Print each script's name before it runs" },
  "silent": { help: "Say nothing but the scripts' own output. run-s and run-p also take -s" },
  "npm-path": { value: "<path>", help: "Run the scripts through this package manager" },
  "node-run": {
    aliases: ["x"],
    help: "Run the scripts as `node --run` does: no pre or post hooks, no npm_* variables",
  },
  "color-mode": { value: "<mode>", help: "The colours of labels: auto, none, 16 or 256" },
  "color": { help: "" },
  "no-color": { help: "Use no colours in labels" },
};

type FlagName = keyof typeof RUN_ALL_FLAGS;

export interface PatternGroup {
  parallel: boolean;
  patterns: string[];
}

export interface RunAllLine {
  flags: Flags<FlagName>;
  groups: PatternGroup[];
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
  while (ahead.length > 0) {
    const word = ahead.shift()!;
    if (word === "--") break;
    if (word.startsWith("-")) readOption(word, ahead, line, hasGroups);
    else line.groups.at(-1)!.patterns.push(word);
  }
  const limit = line.flags.text("max-parallel");
  if (limit !== undefined && !(parseInt(limit) > 0)) throw new UserError(`Invalid Option: --max-parallel ${limit}`);
  if (!line.groups.some(({ parallel }) => parallel)) refuseParallelOptions(line, argv);
  for (const group of line.groups) group.patterns = fillPlaceholders(group.patterns, ahead);
  return line;
}

function readOption(word: string, ahead: string[], line: RunAllLine, hasGroups: boolean): void {
  const flag = !hasGroups && word === "-s" ? "silent" : flagSpelled(word);
  if (flag === "parallel" || flag === "sequential") {
    if (!hasGroups) throw new UserError(`Invalid Option: ${word}`);
    line.groups.push({ parallel: flag === "parallel", patterns: [] });
    return;
  }
  if (flag) return line.flags.add(flag, takesValue(flag) ? ahead.shift() ?? "" : "true");

  const [, key, value] = /^--([^=]+)=(.+)$/s.exec(word) ?? [];
  if (key !== undefined && takesValue(key)) line.flags.add(key, value);
  else if (key !== undefined) line.settings.set(key, value);
  // `--package:name value`
  else if (/^--[^=]+:[^=]+$/s.test(word)) line.settings.set(word.slice(2), ahead.shift() ?? "");
  else if (/^-[clnprsx]{2,}$/.test(word)) ahead.unshift(...[...word.slice(1)].map((letter) => `-${letter}`));
  else throw new UserError(`Invalid Option: ${word}${suggest(word, spellings(RUN_ALL_FLAGS)).replace(" ", ". ")}`);
}

function flagSpelled(word: string): FlagName | undefined {
  const [, long, short] = /^(?:--([a-z-]{2,})|-(\w))$/.exec(word) ?? [];
  const key = long ?? short;
  return key === undefined ? undefined : findFlag(RUN_ALL_FLAGS, key) as FlagName | undefined;
}

function takesValue(name: string): name is FlagName {
  return Object.hasOwn(RUN_ALL_FLAGS, name) && "value" in RUN_ALL_FLAGS[name as FlagName];
}

function refuseParallelOptions({ flags }: RunAllLine, argv: string[]): void {
  const needless = [
    flags.has("aggregate-output") && "--aggregate-output",
    flags.has("race") && (argv.includes("--race") ? "--race" : "-r"),
    // With "=", the real tool takes it for a setting of npm's, and so lets it pass.
    flags.has("max-parallel") && argv.includes("--max-parallel") && "--max-parallel",
  ].find(Boolean);
  if (needless) throw new UserError(`Invalid Option: ${needless} (without parallel)`);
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
