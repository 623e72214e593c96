// Loads a project's code into the shared instance.
import { noteVariableReads } from "../engine/functions/boundary/variables.ts";
import type { Project } from "../project/project.ts";
import { loadCode } from "../project/task-files.ts";
import { INTERNALS } from "./internals.ts";
import type { Instance } from "./internals.ts";
import { STAND_INS } from "./stand-ins/mod.ts";

/** While the code loads, and with `keep` from then on, the instance's tasks are the project's. */
export async function loadInto(instance: Instance, project: Project, keep: boolean): Promise<void> {
  const internals = instance[INTERNALS];
  const before = internals.registry;
  const exports: Record<string, unknown> = { stopOnError: Reflect.get(instance, "stopOnError") };
  for (const [name, value] of Object.entries(instance)) if (typeof value === "function") exports[name] = value;
  internals.registry = project.registry;
  try {
    await loadCode(project, { instance, exports, subpaths: STAND_INS }, noteVariableReads);
  } finally {
    if (!keep) internals.registry = before;
  }
}
