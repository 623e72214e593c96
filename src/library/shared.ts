import type { LoadOptions } from "../cli/xrun/code-loader.ts";
import type { Project } from "../project/project.ts";
import type { TraceEvent } from "../tasks/steps.ts";
import { loadInto } from "./code.ts";
import { xrun } from "./instance.ts";
import { INTERNALS } from "./internals.ts";
import { xarcEvents } from "./xarc-events.ts";

/** Loads the project's code, and returns the tracer that gives the shared instance its events. */
export async function loadForCommandLine(
  project: Project,
  { keepsStdout, fail, line }: LoadOptions,
): Promise<(event: TraceEvent) => void> {
  xrun[INTERNALS].line = line;
  if (keepsStdout) {
    process.stdout.write = process.stderr.write.bind(process.stderr);
    console.log = console.info = console.debug = console.error;
  }
  await loadInto(xrun, project, true);
  xrun[INTERNALS].runs.add({ fail });
  return xarcEvents(xrun);
}
