// `--dry-run` and `--graph`: what would run.
import type { Request, Run } from "../../../engine/run.ts";
import { oneLine, type Paint, painter } from "../../../output/style.ts";
import { print } from "../../../output/terminal.ts";
import type { Presentation, Program } from "../../../run/program.ts";
import type { XrunFlags } from "../flags.ts";
import { drawMermaid, planAsJson } from "./formats.ts";
import { plannedTasks } from "./tasks.ts";
import { drawTree } from "./tree.ts";

export async function printPlan(
  request: Request,
  flags: XrunFlags,
  program: Program,
  presentation: Presentation,
): Promise<number> {
  const { terminal } = program;
  const run = await program.createRun(request, { ...presentation, output: "raw" }, { level: "quiet" }, []);
  // Under `--output json`, standard output holds only events.
  const stream = presentation.output === "json" && !flags.isOn("json") ? "stderr" : "stdout";
  let text: string;
  if (flags.isOn("graph")) text = drawMermaid(plannedTasks(await run.preview(request, false)));
  else if (flags.isOn("json")) text = await asJson(request, run);
  else text = await asTree(request, run, painter(terminal.hasColor(stream)));
  for (const warning of request.warnings ?? []) print(terminal, "stderr", `xrun: ${oneLine(warning)}\n`);
  print(terminal, stream, text);
  return 0;
}

async function asTree(request: Request, run: Run, paint: Paint): Promise<string> {
  const plan = await run.preview(request);
  return drawTree(plan, paint, await run.predict(request, plan));
}

async function asJson(request: Request, run: Run): Promise<string> {
  const plan = await run.preview(request, false);
  return planAsJson(plannedTasks(plan), await run.predict(request, plan));
}
