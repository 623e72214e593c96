// `--dry-run`: the tree of steps, in order.
import { type Outline, taskOf } from "../../../engine/outline-tree.ts";
import type { Decision } from "../../../engine/skipping/decide.ts";
import type { Prediction } from "../../../engine/skipping/predict.ts";
import { describeStep } from "../../../output/listing.ts";
import { lineStart, oneLine, type Paint } from "../../../output/style.ts";
import { showCommand } from "../../../process/quote.ts";
import { formatDuration } from "../../../tasks/duration.ts";
import { shortName } from "../../../tasks/registry.ts";
import type { Group, ProjectTasks } from "../../../tasks/steps.ts";

interface Row {
  text: string;
  /** A row of either kind joins the row above it where it is that row's only child. */
  kind?: "action" | "group";
  children: Row[];
}

type Predictions = Map<Outline, Prediction>;

interface Drawing {
  paint: Paint;
  predictions: Predictions;
}

/** A longer chain is cut, or the tree would be mostly margin. */
const DEEPEST = 60;

export function drawTree(plan: Outline, paint: Paint, predictions: Predictions): string {
  const lines: string[] = [];
  const draw = ({ text, children }: Row, lead: string, margin: string) => {
    lines.push(`${paint("dim", lead)}${text}\n`);
    for (const [index, child] of children.entries()) {
      const isLast = index === children.length - 1;
      draw(child, margin + (isLast ? "└─ " : "├─ "), margin + (isLast ? "   " : "│  "));
    }
  };
  for (const row of rowsOf(plan, plan.project, { paint, predictions }, 0)) draw(row, "", "");
  return lines.join("");
}

/** Rows below one another run in series, so only a group that runs side by side needs a row of its own. */
function rowsOf(node: Outline, above: ProjectTasks, drawing: Drawing, depth: number): Row[] {
  if (depth > DEEPEST) return [{ text: "…", children: [] }];
  const depthBelow = taskOf(node)?.name ? depth + 1 : depth;
  const branches = node.children.map((child) => rowsOf(child, node.project, drawing, depthBelow));
  const rows = rowsOfStep(node, branches, above, drawing);
  return node.role && rows.length > 0 ? [roleRow(node.role, rows, drawing.paint)] : rows;
}

/** `branches` holds the rows of each child. */
function rowsOfStep(node: Outline, branches: Row[][], above: ProjectTasks, drawing: Drawing): Row[] {
  const { step } = node;
  const { paint } = drawing;
  const children = branches.flat();
  if (taskOf(node)?.name) return [taskRow(node, children, above, drawing)];
  if (step.kind === "parallel" && node.children.length > 1) return [groupRow(node, step, branches, paint)];
  if (step.kind === "command") {
    // A part of a script that xrun leaves to a real process would only repeat the script.
    const text = `$ ${oneLine(describeStep(step))}`;
    const repeats = children.length === 1 && children[0].text === text;
    return [{ text, kind: "action", children: repeats ? children[0].children : children }];
  }
  if (step.kind === "call") {
    return [{ text: `${lineStart(describeStep(step))} ${paint("dim", "(not found)")}`, children: [] }];
  }
  if (["function", "files", "env", "stop"].includes(step.kind)) {
    return [{ text: oneLine(describeStep(step)), kind: "action", children: [] }];
  }
  return children;
}

function taskRow(node: Outline, children: Row[], above: ProjectTasks, { paint, predictions }: Drawing): Row {
  const task = taskOf(node)!;
  const member = node.project === above ? "" : `${node.project.membership!.id}#`;
  const args = node.step.kind === "task" ? node.step.args : [];
  const title = lineStart(showCommand(member + (task.display?.label ?? shortName(task)), args));
  const notes = oneLine(notesOf(node, predictions.get(node)).join(", "));
  const text = [paint("cyan", title), paint("dim", notes && `(${notes})`)].filter(Boolean).join(" ");
  const [first] = children;
  if (children.length === 1 && first.kind === "action") {
    return { text: `${text}  ${first.text}`, children: first.children };
  }
  return { text, children };
}

function groupRow(node: Outline, { waitsFor }: Group, branches: Row[][], paint: Paint): Row {
  const members = branches.map((rows, index) => {
    const row = rows.length === 1 ? rows[0] : { text: paint("dim", "in series"), children: rows };
    const after = waitsFor?.[index].map((other) => taskOf(node.children[other])?.name).join(", ");
    return after ? { ...row, text: row.text + paint("dim", oneLine(` (after ${after})`)) } : row;
  });
  return { text: paint("dim", "side by side"), kind: "group", children: members };
}

function roleRow(role: string, rows: Row[], paint: Paint): Row {
  const [first] = rows;
  if (rows.length > 1 || !first.kind) return { text: paint("dim", role), children: rows };
  const text = first.kind === "group" ? paint("dim", `${role}, side by side`) : `${paint("dim", role)}  ${first.text}`;
  return { text, children: first.children };
}

function notesOf(node: Outline, prediction: Prediction | undefined): string[] {
  const { ready, cache, retry, timeout, ignoreError, isPlaceholder } = taskOf(node)!;
  if (node.sameAs) return ["as above"];
  return [
    isPlaceholder && "no such task here",
    ready && "a service",
    prediction && describeDecision(prediction.decision, Boolean(cache)),
    retry?.tries && `retry ${retry.tries}`,
    timeout && `timeout ${formatDuration(timeout)}`,
    ignoreError && "may fail",
  ].filter((text) => typeof text === "string");
}

function describeDecision(decision: Decision, isCached: boolean): string {
  if (decision.action !== "run") return isCached ? "hit" : "fresh";
  return `${isCached ? "miss" : "stale"}: ${decision.reason}`;
}
