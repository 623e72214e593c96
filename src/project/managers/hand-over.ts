// What xrun cannot do exactly, the manager does.
import { findProgram } from "../../process/search-path.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Command } from "../../tasks/steps.ts";
import { findPackageFolder } from "../package-scripts.ts";
import type { PackageManager, Script, ScriptCall, ScriptRules } from "./manager.ts";

/** The manager's own call of the script, or a warning where xrun has to do without the manager. */
export function handOver(
  manager: PackageManager,
  script: Script,
  rules: ScriptRules,
  args: string[],
): Command | string {
  const why = rules.handOver!;
  const { title, program, runVerb } = manager;
  if (!why.argv && !findProgram(program, script.env, script.folder)) {
    if (why.hasFallback) return `may differ from a run by ${title}, which is not installed, because ${why.because}`;
    const need = `${title} has to run the script "${script.name}", because ${why.because}`;
    throw new UserError(`${need}, but there is no ${program} on PATH.`);
  }
  const hasHooks = [...script.texts.keys()].some((event) => event !== script.name && rules.runsHook(event));
  if (script.flags.ignore_scripts && hasHooks) {
    throw new UserError(
      `The option --ignore-scripts cannot be used: ${title} runs "${script.name}", because ${why.because}.`,
    );
  }
  const guard = args.includes("--") && manager.dropsFirstDashes ? ["--"] : [];
  const words = [runVerb, script.name, ...guard, ...args];
  return { kind: "command", text: program, argv: why.argv, args: words, cwd: startFolder(script), opaque: true };
}

/** Where the manager would have been started, to find this package's scripts. */
export function startFolder({ folder, initCwd }: ScriptCall): string {
  return initCwd === folder || findPackageFolder(initCwd) !== folder ? folder : initCwd;
}
