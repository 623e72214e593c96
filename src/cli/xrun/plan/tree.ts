// `--dry-run`: the tree of steps, in order.
import { type Outline, taskOf } from "../../../engine/outline-tree.ts";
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

/** A longer chain is cut, or the tree would be mostly margin. */
const DEEPEST = 60;

export function drawTree(plan: Outline, paint: Paint): string {
  const lines: string[] = [];
  const draw = ({ text, children }: Row, lead: string, margin: string) => {
    lines.push(`${paint("dim", lead)}${text}\n`);
    for (const [index, child] of children.entries()) {
      const isLast = index === children.length - 1;
      draw(child, margin + (isLast ? "└─ " : "├─ "), margin + (isLast ? "   " : "│  "));
    }
  };
  for (const row of rowsOf(plan, plan.project, paint, 0)) draw(row, "", "");
  return lines.join("");
}

/** Rows below one another run in series, so only a group that runs side by side needs a row of its own. */
function rowsOf(node: Outline, above: ProjectTasks, paint: Paint, depth: number): Row[] {
  if (depth > DEEPEST) return [{ text: "…", children: [] }];
  const depthBelow = taskOf(node)?.name ? depth + 1 : depth;
  const branches = node.children.map((child) => rowsOf(child, node.project, paint, depthBelow));
  const rows = rowsOfStep(node, branches, above, paint);
  return node.role && rows.length > 0 ? [roleRow(node.role, rows, paint)] : rows;
}

/** `branches` holds the rows of each child. */
function rowsOfStep(node: Outline, branches: Row[][], above: ProjectTasks, paint: Paint): Row[] {
  const { step } = node;
  const children = branches.flat();
  if (taskOf(node)?.name) return [taskRow(node, children, above, paint)];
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

function taskRow(node: Outline, children: Row[], above: ProjectTasks, paint: Paint): Row {
  const task = taskOf(node)!;
  const member = node.project === above ? "" : `${node.project.membership!.id}#`;
  const args = node.step.kind === "task" ? node.step.args : [];
  const title = lineStart(showCommand(member + (task.display?.label ?? shortName(task)), args));
  const notes = notesOf(node).join(", ");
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

function notesOf(node: Outline): string[] {
  const { ready, cache, inputs, retry, timeout, ignoreError, isPlaceholder } = taskOf(node)!;
  if (node.sameAs) return ["as above"];
  return [
    isPlaceholder && "no such task here",
    ready && "a service",
    cache && !ready && "cached",
    inputs && !cache && !ready && "skipped while fresh",
    retry?.tries && `retry ${retry.tries}`,
    timeout && `timeout ${formatDuration(timeout)}`,
    ignoreError && "may fail",
  ].filter((text) => typeof text === "string");
}
