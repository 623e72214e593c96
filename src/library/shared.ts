import type { LoadOptions } from "../cli/invocation.ts";
import { sendStdoutToStderr } from "../engine/functions/boundary/output.ts";
import { keepPipesBlocking } from "../host/blocking-streams.ts";
import type { Project } from "../project/project.ts";
import type { TraceEvent } from "../tasks/steps.ts";
import { loadInto } from "./code.ts";
import { INTERNALS } from "./internals.ts";
import { xarcEvents } from "./xarc-events.ts";
import { xrun } from "./xrun.ts";

/** Loads the project's code, and returns the tracer that gives the shared instance its events. */
export async function loadForCommandLine(
  project: Project,
  { keepsStdout, fail, line }: LoadOptions,
): Promise<(event: TraceEvent) => void> {
  xrun[INTERNALS].line = line;
  keepPipesBlocking();
  if (keepsStdout) sendStdoutToStderr();
  await loadInto(xrun, project, true);
  xrun[INTERNALS].runs.add({ fail });
  return xarcEvents(xrun);
}
