// The order in which a task's fields apply. The engine runs this list, and the outline walks it.
import { type Hooks, isOnlyNeeds, type Step, type Task } from "./steps.ts";

/** A step that one of a task's fields holds. */
export interface FieldStep {
  field: "needs" | "dep" | "before" | "after" | "onError" | "finally";
  step: Step;
}

/** Each layer wraps those after it, and the last one wraps the task's body. */
export interface Layer {
  applies(task: Task): boolean;
  /** The steps that it runs before what it wraps. */
  opening?(task: Task): FieldStep[];
  /** The steps that it may run afterwards. */
  closing?(task: Task): FieldStep[];
}

export const LAYERS = {
  ignoreError: { applies: (task) => task.ignoreError === true },
  needs: {
    applies: (task) => task.needs !== undefined && !isEmpty(task.needs),
    opening: (task) => stepsIn(task, "needs"),
  },
  environment: { applies: (task) => (task.cwd ?? task.env ?? task.envGroups ?? task.envFile) !== undefined },
  schema: { applies: (task) => task.schema !== undefined },
  dep: { applies: (task) => task.dep !== undefined, opening: (task) => stepsIn(task, "dep") },
  job: { applies: (task) => task.display?.forever === true || takesJobEarly(task) },
  cache: { applies: isCached },
  freshness: { applies: (task) => task.inputs !== undefined && !task.ready && !isCached(task) },
  withheld: { applies: (task) => task.withholds !== undefined },
  errorsOnly: { applies: (task) => task.printsOnlyErrors === true },
  namespaceHooks: {
    applies: (task) => Boolean(task.around?.length),
    opening: (task) => task.around!.flatMap((hooks) => stepsIn(hooks, "before")),
    closing: (task) => task.around!.toReversed().flatMap((hooks) => stepsIn(hooks, "after", "onError")),
  },
  finally: { applies: (task) => task.finally !== undefined, closing: (task) => stepsIn(task, "finally") },
  hooks: {
    applies: hasHooks,
    opening: (task) => stepsIn(task, "before"),
    closing: (task) => stepsIn(task, "after", "onError"),
  },
  retry: { applies: (task) => Boolean(task.retry?.tries) },
  timeout: { applies: (task) => Boolean(task.timeout) },
  ready: { applies: (task) => task.ready !== undefined },
} satisfies Record<string, Layer>;

export type LayerName = keyof typeof LAYERS;

const LAYER_NAMES = Object.keys(LAYERS) as LayerName[];

/** The layers that this task has, outermost first. */
export function layersOf(task: Task): LayerName[] {
  return LAYER_NAMES.filter((name) => LAYERS[name].applies(task));
}

export function openingOf(task: Task, name: LayerName): FieldStep[] {
  return (LAYERS[name] as Layer).opening?.(task) ?? [];
}

export function closingOf(task: Task, name: LayerName): FieldStep[] {
  return (LAYERS[name] as Layer).closing?.(task) ?? [];
}

export function stepsIn(owner: Partial<Task>, ...fields: FieldStep["field"][]): FieldStep[] {
  const steps: FieldStep[] = [];
  for (const field of fields) if (owner[field]) steps.push({ field, step: owner[field] });
  return steps;
}

function isEmpty(step: Step): boolean {
  return "steps" in step && step.steps.length === 0;
}

function hasHooks({ before, after, onError }: Hooks): boolean {
  return (before ?? after ?? onError) !== undefined;
}

/** A service has no result, and neither has a name for some needs. */
export function isCached(task: Task): boolean {
  return Boolean(task.cache) && !task.ready && !isOnlyNeeds(task);
}

/** A cached task takes its job only once it has missed. */
function takesJobEarly(task: Task): boolean {
  return isOneJob(task) && Boolean(task.inputs ?? task.timeout) && !isCached(task);
}

export function isOneJob(task: Task): boolean {
  const isCommand = task.body.kind === "command" || task.body.kind === "deferred";
  return isCommand && !task.ready && !hasHooks(task) && !task.around?.length;
}
