import type { Host } from "../host/mod.ts";
import type { Runner } from "../tasks/steps.ts";

/** Where a runner's command line is read: at the start of the program, or in a script that calls the runner. */
export interface Invocation {
  host: Host;
  cwd: string;
  env: Record<string, string>;
}

/** A run, or text to print in its place. */
export type Answer = Runner | string;
