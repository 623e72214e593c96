// Calls of package managers, as far as xrun can stand in for them.
import path from "node:path";
import { selfPath } from "../../host/mod.ts";
import { managerReporter } from "../../output/formats/manager.ts";
import { readerOf } from "../../project/managers/calls/mod.ts";
import { readNpmCall } from "../../project/managers/calls/npm.ts";
import type { CallSite } from "../../project/managers/calls/site.ts";
import { detectManager } from "../../project/managers/detect.ts";
import { loadManager } from "../../project/managers/mod.ts";
import { managerAbove, type RunningManager } from "../../project/managers/manager.ts";
import type { NpmConfig } from "../../project/npm-config.ts";
import { findPackageFolder } from "../../project/package-scripts.ts";
import { findEntries } from "../../tasks/lookup.ts";
import type { Registry } from "../../tasks/registry.ts";
import type { Step } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";

export function callSiteOf({ host, cwd, env }: Invocation): CallSite {
  return { host, cwd, env, present: (members) => (screen) => managerReporter(screen, members) };
}

/**
 * The steps of `run NAME ...` under the manager that runs the script above, or under npm where none does.
 * Undefined where only that manager can tell. Of `config`, other managers than npm hear only whether to be silent.
 */
export async function scriptInPlace(
  words: string[],
  invocation: Invocation,
  config: NpmConfig,
): Promise<Step | undefined> {
  const site = callSiteOf(invocation);
  const above = managerAbove(invocation.env);
  if (!above) return readNpmCall(["run", ...words], site, config);
  if (!await isProjectsOwn(above, invocation)) return undefined;
  const silence = config.loglevel === "silent" ? [above.silent] : [];
  const read = await readerOf(above.program);
  return read([above.runVerb, ...silence, ...words], site);
}

/** Anyone can set `npm_execpath`. It is believed where xrun has set it, or where the project names that manager too. */
async function isProjectsOwn({ program, file }: RunningManager, { cwd, env }: Invocation): Promise<boolean> {
  if (file !== program && !path.isAbsolute(file)) return false;
  const agent = env.npm_config_user_agent ?? "";
  if (agent.startsWith(`${program}/`) && agent.includes(" xrun ")) return true;
  const { name } = await detectManager(findPackageFolder(cwd) ?? cwd, {});
  return (await loadManager(name)).program === program;
}

/** With no npm installed, `npm_execpath` is xrun, and tools call it as `$npm_execpath run name`. */
export async function stepAsNpm(
  { words, rest = [] }: { words: string[]; rest?: string[] },
  registry: Registry,
  invocation: Invocation,
): Promise<Step | undefined> {
  if (invocation.env.npm_execpath !== selfPath(invocation.host) || (await findEntries(registry, "run")).length > 0) {
    return undefined;
  }
  return readNpmCall([...words, "--", ...rest], callSiteOf(invocation));
}
