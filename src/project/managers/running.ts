// The manager that runs the script above this process.
import path from "node:path";
import type { Env } from "./manager.ts";
import type { ManagerProgram } from "./names.ts";

export interface RunningManager {
  program: ManagerProgram;
  /** The file that starts it. */
  file: string;
  runVerb: string;
  /** The option by which it announces no script. */
  silent: string;
}

/** Undefined where that is npm, or none. */
export function managerAbove({ npm_execpath = "" }: Env): RunningManager | undefined {
  const file = npm_execpath.replace(/pnpx(?=[^\\/]*$)/, "pnpm");
  const program = (["pnpm", "yarn", "bun", "deno"] as const).find((name) => path.basename(file).startsWith(name));
  if (program === "deno") return { program, file, runVerb: "task", silent: "--quiet" };
  return program && { program, file, runVerb: "run", silent: "--silent" };
}
