import { Buffer } from "node:buffer";
import type { ConcurrentMember } from "../../output/formats/concurrently.ts";
import { print } from "../../output/terminal.ts";
import type { Reporter, Screen } from "../../tasks/events.ts";

/** `--handle-input`: adds to a reporter the routing of standard input, a line at a time. */
export function withInput(reporter: Reporter, screen: Screen, members: ConcurrentMember[], fallback: string): Reporter {
  const find = (id: string) => members.findLast(({ name, index }) => name === id || String(index) === id);
  /** Input for commands that have not started yet. */
  const early = new Map<ConcurrentMember, Uint8Array[]>();
  let unfinished: Uint8Array = new Uint8Array();

  const route = (line: Uint8Array) => {
    const colon = line.indexOf(0x3a);
    const first = new TextDecoder().decode(line.subarray(0, Math.max(0, colon)));
    const [id, data] = first && find(first) ? [first, line.subarray(colon + 1)] : [fallback, line];
    const member = find(id);
    if (!member || member.activity?.endedAt !== undefined) {
      print(
        screen,
        "stdout",
        `--> Unable to find command "${id}", or it has no stdin open\n`,
      );
    } else if (member.activity?.process) member.activity.process.write(data);
    else early.set(member, [...early.get(member) ?? [], data]);
  };
  const onData = (chunk: Uint8Array) => {
    unfinished = Buffer.concat([unfinished, chunk]);
    for (let end; (end = unfinished.indexOf(0x0a) + 1) > 0; unfinished = unfinished.subarray(end)) {
      route(unfinished.subarray(0, end));
    }
  };
  const onEnd = () => unfinished.length > 0 && route(unfinished);
  process.stdin.on("data", onData).on("end", onEnd);

  return {
    ...reporter,
    handle(event) {
      reporter.handle(event);
      const member = event.type === "spawn" && members.find(({ activity }) => activity === event.activity);
      if (!member) return;
      for (const data of early.get(member) ?? []) member.activity!.process!.write(data);
      early.delete(member);
    },
    finish(outcome) {
      process.stdin.off("data", onData).off("end", onEnd).pause();
      return reporter.finish?.(outcome);
    },
  };
}
