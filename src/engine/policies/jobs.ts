import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { mayStart } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";

/** Runs work that counts as one under `--jobs`. */
export async function inSlot(scope: Scope, work: Work): Promise<Outcome> {
  if (!scope.slots) return await work(scope);
  const give = await scope.slots.take(scope.signal);
  try {
    return give && mayStart(scope) ? await work({ ...scope, slots: undefined }) : STOPPED;
  } finally {
    give?.();
  }
}
