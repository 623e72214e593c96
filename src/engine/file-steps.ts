import { applyFileStep } from "../project/file-steps/mod.ts";
import { OK, type Outcome } from "../tasks/events.ts";
import type { FileStep } from "../tasks/steps.ts";
import type { Scope } from "./scope.ts";

export async function runFileStep(step: FileStep, { cwd, project }: Scope): Promise<Outcome> {
  await applyFileStep(step, cwd, project.root);
  return OK;
}
