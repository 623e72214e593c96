// The engine's events as data, for the listeners that a member's task file has put on the library.
import type { Activity } from "../../tasks/events.ts";
import type { Step, TraceEvent } from "../../tasks/steps.ts";

/** Passes on the events that those listeners hear of, as if the member's part were the whole run. */
export function tracerFor(send: (event: TraceEvent) => void): (event: TraceEvent) => void {
  const own = new WeakSet<Activity>();
  const describe = (activity: Activity | undefined): Activity | undefined => {
    if (!activity || !own.has(activity)) return undefined;
    const { parent, task, failure } = activity;
    const body = task && "steps" in task.body ? NO_STEPS : { kind: task?.body.kind ?? "" };
    return {
      ...activity,
      parent: describe(parent),
      task: task && { name: task.name, namespace: task.namespace, body, dep: task.dep && NO_STEPS },
      failure: failure && { ...failure, activity: undefined },
      display: {},
      process: undefined,
    };
  };
  return (event) => {
    if (event.type === "start") own.add(event.activity);
    if (event.type === "missing") send(event);
    else if (event.type === "step") send({ ...event, step: shapeOf(event.step), activity: describe(event.activity) });
    else if (event.type === "start" || event.type === "end") send({ ...event, activity: describe(event.activity)! });
  };
}

const NO_STEPS: Step = { kind: "series", steps: [] };

/** Without the projects and the callbacks that a step may hold. */
function shapeOf(step: Step): Step {
  switch (step.kind) {
    case "series":
    case "parallel":
      return { kind: step.kind, steps: step.steps.map(shapeOf), endsAtFailure: step.endsAtFailure };
    case "runner":
      return { kind: "runner", step: shapeOf(step.step) };
    case "call":
      return { kind: "call", name: step.name, args: step.args, optional: step.optional };
    case "task":
    case "deferred":
      return { kind: step.kind } as Step;
    default:
      return step;
  }
}
