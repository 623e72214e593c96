// The engine's events under the names and in the shapes that @xarc/run's listeners expect.
import { type Activity, closest, type RunEvent } from "../tasks/events.ts";
import type { Instance } from "./internals.ts";

const STEP_TYPES: Record<string, string> = {
  call: "lookup",
  series: "serial-arr",
  parallel: "concurrent-arr",
  env: "env",
};

export function xarcEvents(instance: Instance): (event: RunEvent) => void {
  let announced = false;
  return (event) => {
    if (event.type === "end" && event.activity.status === "failed") instance.failed ??= failureOf(event.activity);
    if (instance.eventNames().length === 0) return;
    if (event.type === "missing") {
      instance.emit("not-found", Object.assign(new Error(`Optional Task ${event.name} not found`), { optional: true }));
    } else if (event.type === "step") {
      const { step, activity } = event;
      if (!announced) instance.emit("run", { tasks: step });
      announced = true;
      const qItem = step.kind === "call" ? { name: step.name, argv: [step.name, ...step.args] } : itemOf(activity);
      // Only the arrays that a user wrote: a script's hooks are a series too.
      if (STEP_TYPES[step.kind] && !("strict" in step) && (activity || step.kind === "call")) {
        instance.emit("execute", { type: STEP_TYPES[step.kind], qItem });
      }
    } else if (event.type === "start") onStart(instance, event.activity);
    else if (event.type === "end") onEnd(instance, event.activity);
  };
}

function onStart(instance: Instance, activity: Activity): void {
  const qItem = itemOf(activity);
  if (activity.kind !== "task") {
    instance.emit("execute", {
      type: activity.kind === "command" ? "shell" : "function",
      qItem,
      cmd: activity.command,
    });
    return;
  }
  if (activity.beside) instance.emit("spawn-async", { name: activity.name });
  instance.emit("search", { qItem, found: { ns: qItem.ns, name: qItem.name } });
  if (activity.task?.dep) instance.emit("dep", { qItem });
}

function onEnd(instance: Instance, activity: Activity): void {
  const { kind, status, parent, beside, startedAt, endedAt } = activity;
  const xqItem = { ...itemOf(activity), err: status === "failed" ? failureOf(activity) : undefined };
  if (status === "stopped" && kind !== "task" && instance.failed) instance.emit("fail-cancel", { qItem: xqItem });
  // A task and its one command or function are a single item there.
  if (kind === "task" || !parent?.task || "steps" in parent.task.body) {
    const [startTime, endTime] = [startedAt, endedAt!].map((time) => Math.round(performance.timeOrigin + time));
    instance.emit("done-item", { qItem: xqItem, xqItem, startTime, endTime, elapse: endTime - startTime });
  }
  if (kind === "task" && beside) instance.emit("done-async");
}

function itemOf(activity: Activity | undefined): { id?: number; name?: string; ns?: string; level: number } {
  const owner = closest(activity, ({ task }) => task !== undefined);
  let level = 0;
  for (let above = owner?.parent; above; above = above.parent) level++;
  return { id: owner?.id, name: owner?.task?.name ?? activity?.name, ns: owner?.task?.namespace, level };
}

function failureOf({ failure }: Activity): Error {
  return failure!.error instanceof Error ? failure!.error : new Error(failure!.message);
}
