// The engine's events under the names and in the shapes that @xarc/run's listeners expect.
import { wallClock } from "../host/clock.ts";
import { type Activity, closest } from "../tasks/events.ts";
import { XTaskSpec } from "../tasks/forms.ts";
import type { Step, TraceEvent } from "../tasks/steps.ts";
import type { Instance } from "./internals.ts";

export function xarcEvents(instance: Instance): (event: TraceEvent) => void {
  let announced = false;
  return (event) => {
    if (event.type === "end" && event.activity.status === "failed") instance.failed ??= failureOf(event.activity);
    if (instance.eventNames().length === 0) return;
    if (event.type === "missing") {
      const error = new Error(`Optional Task ${event.name} not found`);
      instance.emit(
        "not-found",
        Object.assign(error, { optional: true, code: "TASK_NOT_FOUND", res: { name: event.name } }),
      );
    } else if (event.type === "step") {
      if (!announced) announce(instance, event.step);
      announced = true;
      onStep(instance, event.step, event.activity);
    } else if (event.type === "start") onStart(instance, event.activity);
    else if (event.type === "end") onEnd(instance, event.activity);
  };
}

function announce(instance: Instance, step: Step): void {
  const tasks = [asWritten(step)].flat();
  instance.emit("run", tasks.length === 1 && typeof tasks[0] === "string" ? { name: tasks[0] } : { tasks });
}

function onStep(instance: Instance, step: Step, activity: Activity | undefined): void {
  const qItem = itemOf(activity);
  if (step.kind === "call") {
    const name = (step.optional ? "?" : "") + step.name;
    const called = { name, ns: qItem.ns, level: activity ? qItem.level + 1 : 0 };
    instance.emit("execute", { type: "lookup", qItem: { ...called, argv: [name, ...step.args] } });
  } else if (step.kind === "env") {
    instance.emit("execute", { type: "env", qItem, cmdVal: new XTaskSpec({ type: "env", env: step.values }) });
  } else if ("steps" in step && activity && !step.endsAtFailure) {
    // Only the arrays that a user wrote: a script's hooks are a series too.
    const type = step.kind === "series" ? "serial-arr" : "concurrent-arr";
    instance.emit("execute", { type, qItem, array: asWritten(step) });
  }
}

/** A step as a task file would have it. */
function asWritten(step: Step): unknown {
  if ("steps" in step) return step.steps.map(asWritten);
  if (step.kind === "runner") return asWritten(step.step);
  if (step.kind === "call") return [(step.optional ? "?" : "") + step.name, ...step.args].join(" ");
  if (step.kind === "function") return step.fn;
  return step.kind === "command" ? `~$${step.text}` : step.kind;
}

function onStart(instance: Instance, activity: Activity): void {
  const qItem = itemOf(activity);
  if (activity.kind !== "task") {
    const { command } = activity;
    const anon = isMember(activity);
    const details = activity.kind === "command"
      ? { type: "shell", cmd: command, cmdVal: command }
      : { type: "function" };
    instance.emit("execute", { ...details, qItem, anon });
    return;
  }
  if (activity.beside) instance.emit("spawn-async", { name: activity.name });
  instance.emit("search", { qItem, found: { ns: qItem.ns, name: qItem.name } });
  if (activity.task?.dep) instance.emit("dep", { qItem });
}

function onEnd(instance: Instance, activity: Activity): void {
  const { kind, status, beside, startedAt, endedAt } = activity;
  const xqItem = { ...itemOf(activity), err: status === "failed" ? failureOf(activity) : undefined };
  if (status === "stopped" && kind !== "task" && instance.failed) instance.emit("fail-cancel", { qItem: xqItem });
  // A task and its one command or function are a single item there.
  if (kind === "task" || isMember(activity)) {
    const [startTime, endTime] = [wallClock(startedAt), wallClock(endedAt)];
    const elapse = endTime - startTime;
    const hrElapse = [Math.floor(elapse / 1000), elapse % 1000 * 1e6];
    instance.emit("done-item", { qItem: xqItem, xqItem, startTime, endTime, elapse, hrElapse });
  }
  if (kind === "task" && beside) instance.emit("done-async");
}

/** Whether a command or function stands in an array, as against being a task's whole value. */
function isMember({ parent }: Activity): boolean {
  return !parent?.task || "steps" in parent.task.body;
}

function itemOf(activity: Activity | undefined): { id?: number; name?: string; ns: string; level: number } {
  const owner = closest(activity, ({ task }) => task !== undefined);
  let level = 0;
  for (let above = owner?.parent; above; above = above.parent) level++;
  return { id: owner?.id, name: owner?.task?.name ?? activity?.name, ns: owner?.task?.namespace ?? "", level };
}

function failureOf({ failure }: Activity): Error {
  return failure!.error instanceof Error ? failure!.error : new Error(failure!.message);
}
