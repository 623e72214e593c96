// run-s, run-p and npm-run-all.
import { COLOR_MODES, type ColorMode, type RunAllMember } from "../../output/formats/npm-run-all.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Step } from "../../tasks/steps.ts";
import { describeFlags, VERSION } from "../help.ts";
import type { Answer, Invocation } from "../invocation.ts";
import { parseRunAll, RUN_ALL_FLAGS, type RunAllLine } from "./npm-run-all-line.ts";
import { groupStep, installedRunAll, runAllRunner, type RunAllSettings } from "./npm-run-all-steps.ts";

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
  const settings = readSettings(line, invocation);
  const members = new Set<RunAllMember>();

  // Each group reads package.json when its turn comes, as the real tool does.
  const steps = line.groups.filter(({ patterns }) => patterns.length > 0).map((group): Step => ({
    kind: "deferred",
    expand: () => groupStep(group, settings, members, invocation),
  }));
  return runAllRunner({ kind: "series", steps }, settings, members);
}

function readSettings(line: RunAllLine, invocation: Invocation): RunAllSettings {
  const { flags } = line;
  const silent = flags.has("silent") || invocation.env.npm_config_loglevel === "silent";
  return {
    continueOnError: flags.has("continue-on-error"),
    race: flags.has("race"),
    maxParallel: readLimit(line, invocation),
    aggregateOutput: flags.has("aggregate-output"),
    printLabel: flags.has("print-label"),
    printName: flags.has("print-name"),
    silent,
    complains: !silent,
    color: !flags.has("no-color"),
    colorMode: readColorMode(flags.text("color-mode")),
    npmPath: flags.text("npm-path") || undefined,
    nodeRun: flags.has("node-run") || undefined,
    config: line.settings,
  };
}

function readLimit({ flags, groups }: RunAllLine, { env, cwd }: Invocation): number {
  const given = flags.text("max-parallel");
  if (given !== undefined) return parseInt(given);
  const variable = env.RUN_P_MAX_PARALLEL;
  if (!variable || !groups.some(({ parallel }) => parallel) || installedRunAll(cwd) === "older") return 0;
  if (parseInt(variable) > 0) return parseInt(variable);
  throw new UserError(`Invalid Environment Variable: RUN_P_MAX_PARALLEL ${variable}`);
}

function readColorMode(given: string | undefined): ColorMode | undefined {
  const mode = COLOR_MODES.find((each) => each === given);
  if (given === undefined || mode) return mode;
  throw new UserError(`Invalid Option: --color-mode ${given} (expected auto, none, 16, or 256)`);
}
