// Which scripts a call of pnpm names, and how many of them it runs at once.
import { availableParallelism } from "node:os";
import type { Json } from "../../json.ts";
import { hasScript } from "../../package-scripts.ts";
import type { Env, ScriptCall } from "../manager.ts";
import type { PnpmSetup } from "../pnpm-settings.ts";
import type { PnpmLine } from "./pnpm-line.ts";
import type { CallSite } from "./site.ts";

const MOST_BY_DEFAULT = 4;

export interface PnpmCall {
  line: PnpmLine;
  call: ScriptCall;
  setup: PnpmSetup;
  site: CallSite;
}

/** The script of that name, or those that `/pattern/` matches. Undefined where the versions of pnpm disagree. */
export function matchingScripts(name: string, scripts: Json, env: Env): string[] | undefined {
  const names = hasScript(scripts, name) ? [name] : byPattern(name, scripts);
  // A name that begins with a dot may be only for other scripts to call.
  const isDoubtful = (each: string) => !hasScript(scripts, each) || (each.startsWith(".") && !env.npm_lifecycle_event);
  return names?.some(isDoubtful) ? undefined : names;
}

function byPattern(name: string, scripts: Json): string[] | undefined {
  if (!name.startsWith("/")) return [];
  const source = /^\/((?:\\\/|[^/])+)\/$/.exec(name)?.[1];
  return source === undefined ? undefined : Object.keys(scripts).filter((each) => new RegExp(source).test(each));
}

/** A count that is not positive says how many CPUs to leave free. */
export function concurrencyOf({ settings }: PnpmSetup): number | undefined {
  if (settings.workspace_concurrency === undefined) return Math.min(MOST_BY_DEFAULT, availableParallelism());
  const count = Number(settings.workspace_concurrency);
  if (!Number.isInteger(count) && count !== Infinity) return undefined;
  return count > 0 ? count : Math.max(1, availableParallelism() + count);
}
