// `--handle-input`: routes input to the commands, a line at a time.
import { runtime } from "../../host/mod.ts";
import type { ConcurrentReporter } from "../../output/formats/concurrently.ts";
import type { ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import { Pump } from "../../process/pump.ts";
import { sendSignal } from "../../process/signals.ts";
import { statOf } from "../../project/paths.ts";
import type { Reporter } from "../../tasks/events.ts";
import type { Invocation } from "../invocation.ts";

/** Starts to read. Gives a function that stops the reading, and leaves the rest of the input to what follows. */
type ReadInput = (onData: (chunk: Uint8Array) => void, onEnd: () => void) => Promise<() => unknown>;

export interface InputRouting {
  read: ReadInput;
  /** The name or index that takes the lines which name no command. */
  fallback: string;
}

const NEWLINE = 0x0a;
const COLON = 0x3a;

export function withInput(
  reporter: ConcurrentReporter,
  members: ConcurrentMember[],
  { read, fallback }: InputRouting,
): Reporter {
  const find = (id: string) => members.findLast(({ name, index }) => name === id || String(index) === id);
  /** Input for commands that have not started yet. */
  const early = new Map<ConcurrentMember, Uint8Array[]>();
  let unfinished: Uint8Array = new Uint8Array();

  const route = (line: Uint8Array) => {
    const colon = line.indexOf(COLON);
    const first = new TextDecoder().decode(line.subarray(0, Math.max(0, colon)));
    const [id, data] = first && find(first) ? [first, line.subarray(colon + 1)] : [fallback, line];
    const member = find(id);
    if (!member || member.raw || member.activity?.endedAt !== undefined) {
      reporter.announce(`Unable to find command "${id}", or it has no stdin open`);
    } else if (member.activity?.process) member.activity.process.write(data);
    else early.set(member, [...early.get(member) ?? [], data]);
  };
  const onData = (chunk: Uint8Array) => {
    unfinished = Buffer.concat([unfinished, chunk]);
    while (unfinished.includes(NEWLINE)) {
      const end = unfinished.indexOf(NEWLINE) + 1;
      route(unfinished.subarray(0, end));
      unfinished = unfinished.subarray(end);
    }
  };
  const onEnd = () => unfinished.length > 0 && route(unfinished);
  const stopReading = read(onData, onEnd);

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

export function streamInput(stream: NodeJS.ReadableStream, pausesAtEnd = true): ReadInput {
  return (onData, onEnd) => {
    const onChunk = (chunk: Uint8Array | string) => onData(Buffer.from(chunk));
    stream.on("data", onChunk).on("end", onEnd);
    return Promise.resolve(() => {
      stream.off("data", onChunk).off("end", onEnd);
      if (pausesAtEnd) stream.pause();
    });
  };
}

export function standardInput({ host, cwd, env }: Invocation): ReadInput {
  return async (onData, onEnd) => {
    if (runtime !== "deno" || !statOf("/bin/cat")) return streamInput(process.stdin)(onData, onEnd);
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
  };
}
