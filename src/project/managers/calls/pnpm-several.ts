// `pnpm run /pattern/`, where it matches several scripts of one package.
import type { Step } from "../../../tasks/steps.ts";
import { isOn } from "../../npm-config.ts";
import { relativePath } from "../../paths.ts";
import { isSilent, verifiesDependencies } from "../pnpm.ts";
import { concurrencyOf, type PnpmCall } from "./pnpm-scripts.ts";
import { type MemberRun, membersStep, scriptStep } from "./site.ts";

export function severalScripts(names: string[], pnpm: PnpmCall): Step | undefined {
  const { setup, site, call } = pnpm;
  const jobs = concurrencyOf(setup);
  if (!jobs || !canRunSeveral(pnpm, jobs > 1)) return undefined;
  const runs = names.map((name) => runOf(name, call.folder, jobs > 1, pnpm));
  return membersStep(runs, site, (steps) => ({ kind: jobs > 1 ? "parallel" : "series", steps, jobs }));
}

/** pnpm drops the labelled output of a silent run, and its `tasks` give scripts an order of their own. */
export function canRunSeveral({ setup, site }: PnpmCall, isLabelled: boolean): boolean {
  return !(isLabelled && isSilent(setup)) && !setup.settings.tasks && !verifiesDependencies(setup, site.env);
}

export function runOf(
  name: string,
  folder: string,
  isLabelled: boolean,
  { line, call, setup, site }: PnpmCall,
): MemberRun {
  const place = relativePath(site.cwd, folder);
  const prefix = isOn(setup.settings.reporter_hide_prefix) ? "" : `${place || "."} ${name}: `;
  const step = scriptStep(name, line.args, { ...call, folder, prefix: call.folder });
  return { step, label: place || undefined, format: isLabelled ? { prefix } : {} };
}
