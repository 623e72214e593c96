import { RUNNER_NAMES } from "../../tasks/runners.ts";
import type { Answer, Doorway } from "../door.ts";

type Door = (argv: string[], doorway: Doorway) => Promise<Answer>;

/** The front door for another tool's name. Each is loaded only when it is called. */
export function doorNamed(name: string): Door | undefined {
  if (RUNNER_NAMES.npmRunAll.includes(name)) {
    return async (argv, doorway) => (await import("./npm-run-all.ts")).runAllDoor(name, argv, doorway);
  }
  if (RUNNER_NAMES.concurrently.includes(name)) {
    return async (argv, doorway) => (await import("./concurrently.ts")).concurrentlyDoor(argv, doorway);
  }
}
