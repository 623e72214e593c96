// This xrun's side of reports.ts.
import { logImports } from "../../host/loaded-files.ts";
import type { Scope } from "../scope.ts";
import { newTrail } from "../trail.ts";
import { gatherCalls } from "./calls.ts";
import { newReportPrefix, startReport } from "./reports.ts";

/** Follows all that runs in the run's first scope. Returns a function that tells it to the xrun above. */
export function reportTo(file: string, scope: Scope): () => void {
  logImports();
  const trail = Object.assign(newTrail(), { scope, hasBegun: true, reportPrefix: newReportPrefix() });
  scope.call.trail = trail;
  const finish = startReport(file);
  return () => finish(gatherCalls(trail, true));
}
