import { runtime } from "../../host/mod.ts";
import type { ConcurrentMember } from "../../output/formats/concurrently.ts";
import { print } from "../../output/terminal.ts";
import { Pump } from "../../process/pump.ts";
import { sendSignal } from "../../process/signals.ts";
import { statOf } from "../../project/paths.ts";
import type { Reporter, Screen } from "../../tasks/events.ts";
import type { Invocation } from "../invocation.ts";

interface Routing {
  members: ConcurrentMember[];
  /** The name or index that takes the lines which name no command. */
  fallback: string;
  invocation: Invocation;
}

/** `--handle-input`: adds to a reporter the routing of standard input, a line at a time. */
export function withInput(reporter: Reporter, screen: Screen, { members, fallback, invocation }: Routing): Reporter {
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
  const stopReading = readInput(onData, onEnd, invocation);

  return {
    ...reporter,
    handle(event) {
      reporter.handle(event);
      const member = event.type === "spawn" && members.find(({ activity }) => activity === event.activity);
      if (!member) return;
      for (const data of early.get(member) ?? []) member.activity!.process!.write(data);
      early.delete(member);
    },
    async finish(outcome) {
      await (await stopReading)();
      return reporter.finish?.(outcome);
    },
  };
}

/** Gives a function that stops the reading, and leaves the rest of the input to the steps that follow. */
async function readInput(onData: (chunk: Uint8Array) => void, onEnd: () => void, { host, cwd, env }: Invocation) {
  if (runtime !== "deno" || !statOf("/bin/cat")) {
    process.stdin.on("data", onData).on("end", onEnd);
    return () => process.stdin.off("data", onData).off("end", onEnd).pause();
  }
  // Deno cannot take back a read that is waiting, so a process that can be stopped does the reading.
  const relay = await host.spawn({ argv: ["/bin/cat"], cwd, env, stdin: "inherit", output: "pipe" });
  const pump = new Pump(relay.stdout!, (chunk) => void onData(chunk));
  let stopped = false;
  pump.ended.then(() => stopped || onEnd());
  return () => {
    stopped = true;
    if (!pump.done) sendSignal(relay.pid, "SIGKILL");
    return relay.exited;
  };
}
