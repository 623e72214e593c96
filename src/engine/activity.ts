// Tells reporters what happens, and finds where output goes.
import { now } from "../host/clock.ts";
import { type Activity, type Outcome, type Outlet, type RunEvent, type Screen } from "../tasks/events.ts";
import { failWith } from "./guard.ts";
import type { Channel, OutputContext, Scope, Tap } from "./scope.ts";

const NOWHERE: Outlet = { color: false, write: () => undefined, close() {} };

export function withOutput(scope: Scope, changes: Partial<OutputContext>): Scope {
  return { ...scope, output: { ...scope.output, ...changes } };
}

/** Adds a reader of all output below the scope. */
export function withTap(scope: Scope, tap: Tap): Scope {
  return withOutput(scope, { taps: [...scope.output.taps ?? [], tap] });
}

export function emit(scope: Scope, event: RunEvent): void {
  const { observers = [], tracer } = scope.run.options;
  // Observers first: a command's handle must be there by the time that a listener hears of its process.
  for (const observer of observers) observer(event);
  for (let channel: Channel | undefined = scope.output.channel; channel; channel = channel.outer) {
    channel.reporter.handle(event);
  }
  tracer?.(event);
  scope.project.tracer?.(event);
}

export function notify(scope: Scope, level: "warn" | "info" | "verbose", message: string): void {
  emit(scope, { type: "notice", level, message, activity: scope.output.activity });
}

/** Runs work as a node of the tree that reporters see. */
export async function asActivity(
  scope: Scope,
  fields: Pick<Activity, "kind"> & Partial<Activity>,
  work: (scope: Scope, activity: Activity) => Promise<Outcome>,
): Promise<Outcome> {
  const { activity: parent, beside } = scope.output;
  const display = fields.display ?? scope.output.display;
  const name = fields.name ?? parent?.name ?? display.label ?? fields.command?.trim().split(/\s/, 1)[0] ?? "function";
  const activity: Activity = {
    id: ++scope.run.activities,
    parent,
    name,
    label: display.pinnedLabel ?? display.member?.(name) ?? display.label ?? name,
    display,
    beside,
    status: "running",
    startedAt: now(),
    ...fields,
  };
  const inner = withOutput(scope, { activity, display });
  emit(scope, { type: "start", activity });
  let outcome: Outcome;
  try {
    outcome = await work(inner, activity);
  } catch (error) {
    outcome = failWith(inner, error);
  }
  activity.endedAt = now();
  if (activity.status === "running" || outcome.status !== "ok") activity.status = outcome.status;
  if (outcome.status === "failed") activity.failure = outcome.failures[0];
  if (!activity.signal) activity.exitCode ??= activity.failure?.code;
  if (activity.status === "failed" && display.mayFail) endWithoutFailure(scope, activity);
  else emit(scope, { type: "end", activity });
  return outcome;
}

/** Only the runners that are nested in the script hear of the failure, since their processes would have told of it. */
function endWithoutFailure(scope: Scope, activity: Activity): void {
  let { channel } = scope.output;
  for (; channel.outer; channel = channel.outer) channel.reporter.handle({ type: "end", activity });
  activity.status = "ok";
  emit(withOutput(scope, { channel }), { type: "end", activity });
}

/** Undefined where no one reads the output, so that it can go straight to xrun's own. */
export function openOutlet(scope: Scope, activity: Activity, wantsTerminal = false): Outlet | undefined {
  const { screen, reporter } = scope.run.options;
  const { hidden } = activity.display;
  const shown = hidden || (wantsTerminal && !reporter.takesOver)
    ? undefined
    : openInChannel(scope.output.channel, activity);
  // Given a pipe that no one reads any more, a command that cleans up would die at its first word.
  if (!shown && !hidden && !scope.output.taps && !screen.isClosed && !scope.run.brokePipe) return undefined;
  return {
    color: shown?.color ?? (!hidden && screen.hasColor("stdout")),
    write(stream, bytes) {
      for (const tap of scope.output.taps ?? []) tap(activity, stream, bytes);
      if (hidden) return undefined;
      emit(scope, { type: "output", activity, stream, bytes });
      return (shown ?? screen).write(stream, bytes);
    },
    close: () => shown?.close(),
  };
}

/** The screen of a nested runner's reporter: to the runner around it, all of that is one command's output. */
export function nestedScreen(scope: Scope): Screen & { close(): void } {
  const { screen } = scope.run.options;
  const outlet = scope.output.display.hidden
    ? NOWHERE
    : scope.output.activity && openInChannel(scope.output.channel, scope.output.activity);
  return {
    write: (stream, bytes) => (outlet ?? screen).write(stream, bytes),
    isTerminal: (stream) => !outlet && screen.isTerminal(stream),
    hasColor: (stream) => outlet?.color ?? screen.hasColor(stream),
    close: () => outlet?.close(),
  };
}

function openInChannel({ reporter, outer, owner }: Channel, activity: Activity): Outlet | undefined {
  return reporter.open(activity) ?? (outer && openInChannel(outer, owner ?? activity));
}
