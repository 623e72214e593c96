import type { Project } from "../project/project.ts";
import type { RunEvent } from "../tasks/events.ts";
import { loadInto } from "./code.ts";
import { xrun } from "./instance.ts";
import { INTERNALS, type Internals, type PendingRun } from "./internals.ts";
import { xarcEvents } from "./xarc-events.ts";

/**
 * Loads the project's code, and returns the tracer that gives the shared instance its events.
 * Where standard output is for a program to read, whatever that code prints goes to standard error.
 */
export async function loadForCommandLine(
  project: Project,
  keepsStdout: boolean,
  { fail, line }: Pick<PendingRun, "fail"> & Pick<Internals, "line"> = {},
): Promise<(event: RunEvent) => void> {
  xrun[INTERNALS].line = line;
  if (keepsStdout) {
    process.stdout.write = process.stderr.write.bind(process.stderr);
    console.log = console.info = console.debug = console.error;
  }
  await loadInto(xrun, project, true);
  xrun[INTERNALS].runs.add({ fail });
  return xarcEvents(xrun);
}
