import type { Outcome, Stream } from "../../tasks/events.ts";
import type { Task } from "../../tasks/steps.ts";
import { notify, openOutlet, withOutput, withTap } from "../activity.ts";
import type { Scope, Work } from "../scope.ts";

const MAX_MEGABYTES = 8;

/** Holds the task's output back, and shows it only if the task fails. */
export async function withErrorsOnly(_task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const held: { stream: Stream; bytes: Uint8Array }[] = [];
  let size = 0;
  let isCut = false;
  const hidden = withOutput(scope, { display: { ...scope.output.display, hidden: true } });
  const outcome = await next(withTap(hidden, (_, stream, bytes) => {
    held.push({ stream, bytes: Uint8Array.from(bytes) });
    size += bytes.length;
    while (size > MAX_MEGABYTES * 1024 ** 2) {
      size -= held.shift()!.bytes.length;
      isCut = true;
    }
  }));
  if (outcome.status !== "failed") return outcome;

  if (isCut) notify(scope, "warn", `printed more than ${MAX_MEGABYTES} MB, of which only the end is shown`);
  // The taps around this one have had all of it already.
  const outlet = openOutlet(withOutput(scope, { taps: [] }), scope.output.activity!)!;
  for (const { stream, bytes } of held) await outlet.write(stream, bytes);
  outlet.close();
  return outcome;
}
