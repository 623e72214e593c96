import type { Host } from "../host/mod.ts";
import type { Project } from "../project/project.ts";
import type { Runner, TraceEvent } from "../tasks/steps.ts";

/** Where a runner's command line is read: at the start of the program, or in a script that calls the runner. */
export interface Invocation {
  host: Host;
  cwd: string;
  env: Record<string, string>;
}

/** A run, or text to print in its place. */
export type Answer = Runner | string;

export interface LoadOptions {
  /** Standard output is for a program to read, so whatever the code prints goes to standard error. */
  keepsStdout: boolean;
  /** What followed xrun's own options. */
  line?: { words: string[]; rest?: string[] };
  /** Fails the run, for the library's method of that name. */
  fail?(error: Error): void;
}

/**
 * Loads a project's code into this process, and gives the tracer for its listeners.
 * That takes the library, which is built on the command line's readers, so `main.ts` hands it in.
 */
export type CodeLoader = (project: Project, options: LoadOptions) => Promise<(event: TraceEvent) => void>;
