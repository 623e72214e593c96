// The plan for programs, and as a diagram.
import type { Prediction } from "../../../engine/skipping/predict.ts";
import type { Outline } from "../../../engine/outline-tree.ts";
import { oneLine } from "../../../output/style.ts";
import type { PlannedTask } from "./tasks.ts";

export function planAsJson(planned: PlannedTask[], predictions: Map<Outline, Prediction>): string {
  const idsOf = (tasks: Set<PlannedTask>) => [...tasks].map(({ id }) => id);
  const tasks = planned.map((each) => ({
    id: each.id,
    package: each.package,
    task: each.task,
    cwd: each.node.cwd,
    command: each.command ?? null,
    needs: idsOf(each.needs),
    calls: idsOf(each.calls),
    ...predictionAsJson(predictions.get(each.node)),
  }));
  return `${JSON.stringify({ tasks }, undefined, 2)}\n`;
}

function predictionAsJson(prediction: Prediction | undefined): object {
  const { decision, key } = prediction ?? {};
  const inputs = key && Object.fromEntries(key.inputs.names.map((name, index) => [name, key.inputs.hashes[index]]));
  return {
    key: key?.key ?? null,
    hit: key !== undefined && decision!.action !== "run",
    decision: decision?.action ?? null,
    reason: decision?.action === "run" ? decision.reason : null,
    keyParts: key
      ? { recipe: key.recipe, variables: key.variables, inputs, shared: key.shared, needs: key.needs }
      : null,
  };
}

/** An arrow leads from a task to one that it needs, and a dotted one to one that it calls. */
export function drawMermaid(planned: PlannedTask[]): string {
  const names = new Map(planned.map((task, index) => [task, `t${index}`]));
  const lines = planned.map((task) => `${names.get(task)}["${escapeLabel(task.id)}"]`);
  for (const task of planned) {
    for (const need of task.needs) lines.push(`${names.get(task)} --> ${names.get(need)}`);
    for (const called of task.calls) lines.push(`${names.get(task)} -.-> ${names.get(called)}`);
  }
  return `graph TD\n${lines.map((line) => `  ${line}\n`).join("")}`;
}

/** Mermaid reads `#word;` as an entity, and a label as HTML. */
function escapeLabel(text: string): string {
  return oneLine(text).replace(/["<>&`]|#(?=\w+;)/g, (character) => `#${character.charCodeAt(0)};`);
}
