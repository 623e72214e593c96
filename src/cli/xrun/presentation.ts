import { DEFAULT_MODES, parseCacheModes } from "../../cache/modes.ts";
import type { Host } from "../../host/mod.ts";
import type { Presentation } from "../../run/program.ts";
import { UserError } from "../../tasks/errors.ts";
import { createInliner } from "../inliner.ts";
import { OUTPUTS, type XrunFlags } from "./flags.ts";

/** What the options say of the whole process, as against one runner in it. */
export function presentationOf(flags: XrunFlags, host: Host): Presentation {
  return {
    output: flags.choice("output", OUTPUTS) ?? (flags.isOn("quiet") ? "raw" : undefined),
    level: logLevelOf(flags),
    timings: flags.isOn("timings"),
    inline: flags.isOn("inline", true) ? createInliner(host) : undefined,
    force: flags.isOn("force"),
    cache: cacheSettingsOf(flags),
  };
}

function cacheSettingsOf(flags: XrunFlags): Presentation["cache"] {
  const folder = flags.text("cache-dir");
  if (folder === "") throw new UserError("The option --cache-dir takes a folder, not an empty text.");
  const given = flags.text("cache");
  const savesNothing = flags.isOn("no-cache");
  if (given === undefined && !savesNothing) return { folder };
  const modes = parseCacheModes(given ?? DEFAULT_MODES);
  if (savesNothing) { for (const access of Object.values(modes)) access.write = false; }
  return { folder, modes };
}

function logLevelOf(flags: XrunFlags): Presentation["level"] {
  if (flags.isOn("verbose")) return "verbose";
  return flags.isOn("quiet") ? "quiet" : "normal";
}
