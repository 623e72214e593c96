// A package manager's own list of what tasks wait for is another spelling of `members`.
import type { Member } from "../../../project/workspace/mod.ts";
import { readSharedFields } from "../../../tasks/shared-fields.ts";
import type { WorkspaceProjects } from "./projects.ts";

/** Does nothing where the root has `members`. Gives the most tasks that may run at once. */
export async function adoptManagerTasks(
  projects: WorkspaceProjects,
  members: Member[],
  words: string[],
): Promise<number> {
  const { rules } = await projects.workspace();
  const tasks = projects.sharedFields.taskNames.length === 0 ? rules.readTasks?.() : undefined;
  if (!tasks) return Infinity;
  const spelled = Object.fromEntries([...tasks].map(([name, { needs }]) => [name, { needs }]));
  const shared = readSharedFields(spelled);
  // The root, where it is selected, is a member like any other.
  projects.sharedFields = { ...shared, passesEdgesOn: false, fieldsFor: (_, name) => shared.fieldsFor("", name) };
  await projects.keepAmong(members);

  // xrun has one limit for a run, so the lowest of those that its tasks ask for holds for all.
  const reached = new Set(words);
  for (const name of reached) tasks.get(name)?.needs.forEach((need) => reached.add(need.replace(/^\^/, "")));
  return Math.min(...[...reached].map((name) => tasks.get(name)?.jobs ?? Infinity));
}
