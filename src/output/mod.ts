import { processEnv } from "../host/mod.ts";
import type { Outcome, Reporter, Screen } from "../tasks/events.ts";
import { linesReporter } from "./lines.ts";
import type { LogSettings } from "./messages.ts";

export type OutputMode = "raw" | "prefix" | "group" | "blocks" | "json";

export async function createReporter(
  mode: OutputMode | undefined,
  screen: Screen,
  log: LogSettings,
  exitCodeOf: (outcome: Outcome) => number,
): Promise<Reporter> {
  if (mode === "json") return (await import("./public-events.ts")).jsonReporter(screen, exitCodeOf);
  if (mode === "group") return (await import("./group.ts")).groupReporter(screen, log);
  if (mode === "blocks" && screen.isTerminal("stdout") && processEnv.TERM !== "dumb") {
    return (await import("./blocks/reporter.ts")).blocksReporter(screen, log);
  }
  if (mode === undefined) return linesReporter(screen, "beside", log);
  return linesReporter(screen, mode === "raw" ? "never" : "always", log);
}
