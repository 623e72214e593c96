// The one place where a run is put together, for the command line and for programs alike.
import { Environment } from "../engine/environment.ts";
import { Run } from "../engine/run.ts";
import type { RunOptions } from "../engine/scope.ts";
import { type Host, processEnv } from "../host/mod.ts";
import { linesReporter } from "../output/lines.ts";
import type { LogSettings } from "../output/messages.ts";
import type { Publish } from "../output/public-events.ts";
import { exitCodeOf } from "../process/signals.ts";
import type { Outcome, Reporter, Screen } from "../tasks/events.ts";

export interface RunSettings extends Omit<RunOptions, "reporter" | "env"> {
  /** By default, only what runs beside others is labelled. */
  output?: OutputMode | "none";
  log: LogSettings;
  /** Takes every event in its public form, beside what `output` shows. */
  publish?: Publish;
  /** No command writes to the process's own streams, since the screen is something else. */
  readsAllOutput?: boolean;
  /** By default the process's variables: a copy of them, unless the user's code may change them. */
  env?: Environment;
  /** The signal, if any, that the exit code of this outcome should name. */
  endingSignal?(outcome: Outcome): string | undefined;
}

export type OutputMode = "raw" | "prefix" | "group" | "blocks" | "json";

export async function assembleRun(host: Host, settings: RunSettings): Promise<Run> {
  const exitCode = (outcome: Outcome) => exitCodeFor(outcome, settings.endingSignal?.(outcome));
  const reporter = await reporterFor(settings, exitCode);
  const env = settings.env ?? (settings.followsProcess ? Environment.process : Environment.copyOf(processEnv));
  return new Run(host, { ...settings, reporter, env });
}

export function exitCodeFor(outcome: Outcome, signal: string | undefined): number {
  if (signal) return exitCodeOf(signal);
  if (outcome.status === "failed") return outcome.failures[0].code;
  return outcome.status === "ok" ? 0 : 1;
}

async function reporterFor(settings: RunSettings, exitCode: (outcome: Outcome) => number): Promise<Reporter> {
  const { screen, publish } = settings;
  const shown = await createReporter(settings, exitCode);
  if (shown && !publish) return settings.readsAllOutput ? showingAll(shown, screen) : shown;
  const { eventReporter } = await import("../output/public-events.ts");
  return eventReporter(publish ?? (() => undefined), exitCode, shown && showingAll(shown, screen));
}

/** Events need all output to be read, so what the reporter would leave untouched has to be passed on. */
function showingAll(reporter: Reporter, screen: Screen): Reporter {
  const untouched = { color: screen.hasColor("stdout"), write: screen.write.bind(screen), close() {} };
  return { ...reporter, open: (activity) => reporter.open(activity) ?? untouched };
}

async function createReporter(
  { output, screen, log }: RunSettings,
  exitCode: (outcome: Outcome) => number,
): Promise<Reporter | undefined> {
  if (output === "none") return undefined;
  if (output === "json") return (await import("../output/public-events.ts")).jsonReporter(screen, exitCode);
  if (output === "group") return (await import("../output/group.ts")).groupReporter(screen, log);
  if (output === "blocks" && screen.isTerminal("stdout") && processEnv.TERM !== "dumb") {
    return (await import("../output/blocks/reporter.ts")).blocksReporter(screen, log);
  }
  if (output === undefined) return linesReporter(screen, "beside", log);
  return linesReporter(screen, output === "raw" ? "never" : "always", log);
}
