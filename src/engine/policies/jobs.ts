import { type Outcome, STOPPED } from "../../tasks/events.ts";
import { mayStart } from "../guard.ts";
import type { Scope, Work } from "../scope.ts";
import type { Slots } from "../slots.ts";

/** Runs work that counts as one under `--jobs`. */
export function inSlot(scope: Scope, work: Work): Promise<Outcome> {
  return scope.slots ? whenFree(scope.slots, scope, work) : work(scope);
}

async function whenFree(slots: Slots, scope: Scope, work: Work): Promise<Outcome> {
  const give = await slots.take(scope.signal);
  try {
    return give && mayStart(scope) ? await work({ ...scope, slots: undefined }) : STOPPED;
  } finally {
    give?.();
  }
}
