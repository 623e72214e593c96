import type { Host } from "../../host/mod.ts";
import type { Presentation } from "../../run/program.ts";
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
  };
}

function logLevelOf(flags: XrunFlags): Presentation["level"] {
  if (flags.isOn("verbose")) return "verbose";
  return flags.isOn("quiet") ? "quiet" : "normal";
}
