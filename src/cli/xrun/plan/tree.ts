// `--dry-run`: the tree of steps, in order.
import { type Outline, taskOf } from "../../../engine/outline-tree.ts";
import { describeStep } from "../../../output/listing.ts";
import { lineStart, oneLine, type Paint } from "../../../output/style.ts";
import { showCommand } from "../../../process/quote.ts";
import { formatDuration } from "../../../tasks/duration.ts";
import { shortName } from "../../../tasks/registry.ts";
import type { ProjectTasks } from "../../../tasks/steps.ts";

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
  const { step, role } = node;
  const task = taskOf(node);
  const branches = node.children.map((child) =>
    rowsOf(child, node.project, paint, depth + Number(Boolean(task?.name)))
  );
  const children = branches.flat();
  const note = (text: string) => paint("dim", text);
  let rows = children;
  if (task?.name) {
    const member = node.project === above ? "" : `${node.project.membership!.id}#`;
    const title = lineStart(
      showCommand(member + (task.display?.label ?? shortName(task)), step.kind === "task" ? step.args : []),
    );
    const text = [paint("cyan", title), note(notesOf(node).join(", ").replace(/.+/, "($&)"))].filter(Boolean).join(" ");
    const only = children.length === 1 && children[0].kind === "action" ? children[0] : undefined;
    rows = [only ? { text: `${text}  ${only.text}`, children: only.children } : { text, children }];
  } else if (step.kind === "parallel" && node.children.length > 1) {
    const members = branches.map((each) => each.length === 1 ? each[0] : { text: note("in series"), children: each });
    const after = (index: number) =>
      step.waitsFor?.[index].map((other) => taskOf(node.children[other])?.name).join(", ");
    members.forEach((member, index) => member.text += after(index) ? note(oneLine(` (after ${after(index)})`)) : "");
    rows = [{ text: note("side by side"), kind: "group", children: members }];
  } else if (step.kind === "command") {
    // A part of a script that xrun leaves to a real process would only repeat the script.
    const text = `$ ${oneLine(describeStep(step))}`;
    const repeats = children.length === 1 && children[0].text === text;
    rows = [{ text, kind: "action", children: repeats ? children[0].children : children }];
  } else if (step.kind === "call") {
    rows = [{ text: `${lineStart(describeStep(step))} ${note("(not found)")}`, children: [] }];
  } else if (["function", "files", "env", "stop"].includes(step.kind)) {
    rows = [{ text: oneLine(describeStep(step)), kind: "action", children: [] }];
  }
  if (!role || rows.length === 0) return rows;
  if (rows.length !== 1 || !rows[0].kind) return [{ text: note(role), children: rows }];
  const text = rows[0].kind === "group" ? note(`${role}, side by side`) : `${note(role)}  ${rows[0].text}`;
  return [{ text, children: rows[0].children }];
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
