import { RUNNER_NAMES } from "../../tasks/runners.ts";
import type { Answer, Invocation } from "../invocation.ts";

type Door = (argv: string[], invocation: Invocation) => Promise<Answer>;

/** The front door for another tool's name. Each is loaded only when it is called. */
export function doorNamed(name: string): Door | undefined {
  if (RUNNER_NAMES.npmRunAll.includes(name)) {
    return async (argv, invocation) => (await import("./npm-run-all.ts")).runAllDoor(name, argv, invocation);
  }
  if (RUNNER_NAMES.concurrently.includes(name)) {
    return async (argv, invocation) => (await import("./concurrently.ts")).concurrentlyDoor(argv, invocation);
  }
}
