// The engine's events as programs get them, from `start()` and from `--output json`.
import type { RunEvent as PublicEvent, Subject } from "../api.d.ts";
import { wallClock } from "../host/clock.ts";
import type { Activity, Outcome, Outlet, Pressure, Reporter, RunEvent, Screen, Stream } from "../tasks/events.ts";
import { print } from "./terminal.ts";

export type Publish = (event: PublicEvent) => Pressure;

export function jsonReporter(screen: Screen, exitCodeOf: (outcome: Outcome) => number): Reporter {
  return eventReporter((event) => print(screen, "stdout", `${JSON.stringify(event)}\n`), exitCodeOf);
}

/** `shown` also gets everything, for a program that wants events and the usual output both. */
export function eventReporter(publish: Publish, exitCodeOf: (outcome: Outcome) => number, shown?: Reporter): Reporter {
  return {
    takesOver: true,
    open: (activity) => textOutlet(activity, publish, shown?.open(activity)),
    handle(event) {
      shown?.handle(event);
      const converted = toPublic(event);
      if (converted) publish(converted);
    },
    async finish(outcome) {
      await shown?.finish?.(outcome);
      publish(doneEvent(outcome, exitCodeOf(outcome)));
    },
  };
}

function textOutlet(activity: Activity, publish: Publish, shown: Outlet | undefined): Outlet {
  const decoders = new Map<Stream, TextDecoder>();
  const send = (stream: Stream, text: string) =>
    text === "" ? undefined : publish({ type: "output", time: wallClock(), ...subjectOf(activity), stream, text });
  return {
    color: shown?.color ?? false,
    write(stream, bytes) {
      if (!decoders.has(stream)) decoders.set(stream, new TextDecoder("utf-8", { ignoreBOM: true }));
      const pressure = send(stream, decoders.get(stream)!.decode(bytes, { stream: true }));
      return shown?.write(stream, bytes) ?? pressure;
    },
    close() {
      for (const [stream, decoder] of decoders) send(stream, decoder.decode());
      shown?.close();
    },
  };
}

function toPublic(event: RunEvent): PublicEvent | undefined {
  const time = wallClock();
  switch (event.type) {
    case "start":
    case "ready":
      return { type: event.type, time, ...subjectOf(event.activity) };
    case "spawn":
      return { type: "spawn", time, ...subjectOf(event.activity), pid: event.activity.process!.pid };
    case "end": {
      const { status, startedAt, endedAt, exitCode, signal } = event.activity;
      return {
        type: "end",
        time,
        ...subjectOf(event.activity),
        status,
        duration: Math.round(endedAt! - startedAt),
        exitCode,
        signal,
      };
    }
    case "notice":
      return { type: "notice", time, level: event.level, message: event.message, id: event.activity?.id };
    case "killed":
      return { type: "notice", time, level: "warn", message: "was sent SIGKILL", id: event.activity.id };
    case "idle":
      return doneEvent(event.outcome, event.outcome.status === "failed" ? event.outcome.failures[0].code : 0);
  }
}

function doneEvent(outcome: Outcome, exitCode: number): PublicEvent {
  const failed = outcome.status === "failed" ? outcome.failures : [];
  const failures = failed.map(({ message, code, activity }) => ({ message, code, id: activity?.id }));
  return { type: "done", time: wallClock(), ok: outcome.status === "ok" && exitCode === 0, exitCode, failures };
}

function subjectOf({ id, parent, kind, name, label, command }: Activity): Subject {
  return { id, parent: parent?.id, kind, name, label, command };
}
