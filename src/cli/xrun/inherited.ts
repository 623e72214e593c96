// The options that reach a nested runner's process, so that it does what it would have done in place.
import type { EnvValues } from "../../tasks/steps.ts";
import { Flags } from "../flags.ts";
import { type FlagName, XRUN_FLAGS, type XrunFlags } from "./flags.ts";

const VARIABLE = "XRUN_OPTIONS";

/** They count only where neither the command line nor package.json says otherwise. */
export function addInheritedOptions(flags: XrunFlags, env: EnvValues): XrunFlags {
  for (const [name, value] of readVariable(env)) if (!flags.has(name)) flags.add(name, value);
  return flags;
}

export function inheritedOptions(env: EnvValues): XrunFlags {
  return addInheritedOptions(new Flags(), env);
}

/** What to add to `env` to pass these options on, beside those that it passes on already. */
export function optionsVariable(flags: XrunFlags, env: EnvValues): EnvValues {
  const own = [...flags.values.keys()].filter((name) => XRUN_FLAGS[name].inherited);
  if (own.length === 0) return {};
  const options = Object.fromEntries([...readVariable(env), ...own.map((name) => [name, flags.text(name)])]);
  return { [VARIABLE]: JSON.stringify(options) };
}

/** Another version of xrun may have written it, so what is not understood is left out. */
function readVariable(env: EnvValues): [FlagName, string][] {
  if (!env[VARIABLE]) return [];
  try {
    const entries = Object.entries(JSON.parse(env[VARIABLE])) as [FlagName, unknown][];
    return entries.filter(([name]) => XRUN_FLAGS[name]?.inherited).map(([name, value]) => [name, String(value)]);
  } catch {
    return [];
  }
}
