// run-s, run-p and npm-run-all.
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { type RunAllMember, runAllReporter } from "../../output/formats/npm-run-all.ts";
import { showCommand } from "../../process/quote.ts";
import { configKey, isOn } from "../../project/npm-config.ts";
import { otherManager } from "../../project/npm-env.ts";
import { findPackageFolder, readScripts } from "../../project/scripts.ts";
import { splitWords } from "../../tasks/array-text.ts";
import { UserError } from "../../tasks/errors.ts";
import { isPattern, nameMatcher, overlapFilter } from "../../tasks/patterns.ts";
import { type Command, type Step, within } from "../../tasks/steps.ts";
import { suggest } from "../../tasks/suggest.ts";
import { VERSION } from "../version.ts";
import type { Answer, Invocation } from "../invocation.ts";
import { describeFlags } from "../help.ts";
import { parseRunAll, RUN_ALL_FLAGS, type RunAllLine } from "./npm-run-all-line.ts";
import { npmStep } from "./npm.ts";

const USAGE = `[options] script ... [-- arguments]

Runs package.json scripts: run-s in series, run-p side by side, npm-run-all in groups of either kind.
A script is a name or a pattern (build:*, build:**, {a,b}), with any arguments inside its quotes.
{1}, {@}, {*} and {%} stand for the arguments after "--". --name=value sets an npm setting.
`;

export function runAllDoor(name: string, argv: string[], invocation: Invocation): Answer {
  if (argv.length === 0 || ["-h", "--help"].includes(argv[0])) {
    return `Usage: ${name} ${USAGE}${describeFlags({ Options: RUN_ALL_FLAGS })}`;
  }
  if (["-v", "--version"].includes(argv[0])) return `v${VERSION}\n`;
  const line = parseRunAll(name, argv);
  const { flags } = line;
  const silent = flags.has("silent") || invocation.env.npm_config_loglevel === "silent";
  if (silent) line.flags.add("silent", "true");
  const format = {
    members: new Set<RunAllMember>(),
    printLabel: flags.has("print-label"),
    printName: flags.has("print-name"),
    silent,
  };
  const jobs = parseInt(flags.text("max-parallel") ?? "0");

  // Each group reads package.json when its turn comes, as the real tool does.
  const groups = line.groups.filter(({ patterns }) => patterns.length > 0).map(({ parallel, patterns }): Step => ({
    kind: "deferred",
    expand: async () => ({
      kind: parallel ? "parallel" : "series",
      steps: await memberSteps(patterns, parallel && flags.has("aggregate-output"), format.members, line, invocation),
      keepGoing: flags.has("continue-on-error"),
      endsOn: flags.has("race") ? "success" : undefined,
      jobs,
    }),
  }));
  return {
    kind: "runner",
    step: { kind: "series", steps: groups },
    failureCode: 1,
    silent: silent || format.printLabel || format.printName || undefined,
    present: (screen) => runAllReporter(flags.has("no-color") ? { ...screen, hasColor: () => false } : screen, format),
  };
}

async function memberSteps(
  patterns: string[],
  aggregated: boolean,
  members: Set<RunAllMember>,
  line: RunAllLine,
  invocation: Invocation,
): Promise<Step[]> {
  const folder = findPackageFolder(invocation.cwd) ?? invocation.cwd;
  const { manifest, scripts } = await readScripts(folder);
  const matches = await matchScripts(patterns, Object.keys(scripts));
  const width = Math.max(...matches.map(({ name, args }) => name.length + args.length));
  const steps: Step[] = [];
  for (const { name, args } of matches) {
    const header = [
      `${manifest.name}@${manifest.version} ${name} ${path.join(folder, "package.json")}`,
      `${scripts[name]} ${args.slice(1)}`,
    ];
    const member = { title: name + args, width, header, aggregated };
    members.add(member);
    steps.push(
      within(
        { display: { tag: member, label: name } },
        await scriptStep([name, ...splitWords(args)], line, invocation),
      ),
    );
  }
  return steps;
}

/** In the order of the patterns, and within a pattern in that of package.json. */
async function matchScripts(patterns: string[], scripts: string[]): Promise<{ name: string; args: string }[]> {
  const isNew = overlapFilter();
  const missing = new Set<string>();
  const matches = [];
  for (const pattern of patterns) {
    const [, source, args] = /^([^ ]*)(.*)$/s.exec(pattern.trim())!;
    const names = scripts.filter(isPattern(source) ? await nameMatcher(source) : (name) => name === source);
    if (names.length === 0 && (scripts.includes(source) || source === "env" || source === "restart")) {
      names.push(source);
    }
    if (names.length === 0) missing.add(source);
    matches.push(...names.filter((name) => isNew(name + args, source)).map((name) => ({ name, args })));
  }
  if (missing.size === 0) return matches;
  throw new UserError(
    `Task not found: "${[...missing].join('", "')}"${suggest([...missing][0], scripts).replace(" ", ". ")}`,
  );
}

/** In place where npm would run the script. Yarn, pnpm and Bun have rules of their own, so they are really called. */
async function scriptStep(words: string[], { flags, settings }: RunAllLine, invocation: Invocation): Promise<Step> {
  const manager = flags.text("npm-path") || otherManager(invocation.env)?.replace(/pnpx(?=[^\\/]*$)/, "pnpm");
  const config = Object.fromEntries([...settings].map(([key, value]) => [configKey(key), isOn(value) ? value : ""]));
  if (flags.has("silent")) config.loglevel ??= "silent";
  const inPlace = manager ? undefined : await npmStep(["run", ...words], invocation, config);
  if (inPlace) return inPlace;

  const passed = otherManager(invocation.env) ? [] : [...settings];
  const args = [
    "run",
    ...flags.has("silent") ? ["--silent"] : [],
    ...passed.map(([key, value]) => `--${key}=${value}`),
    ...words,
  ];
  const command: Command = {
    kind: "command",
    text: manager ? showCommand("", [manager]).trim() : "npm",
    args,
    opaque: true,
  };
  if (manager && /\.[cm]?js$/.test(manager)) {
    return { ...command, argv: [invocation.env.npm_node_execpath ?? "node", manager] };
  }
  return manager && isWindows ? { ...command, text: `"${manager}"` } : command;
}
