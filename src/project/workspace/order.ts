import type { Member, Workspace } from "./model.ts";

/** For each chosen member, the indexes of the chosen ones that it depends on, directly or through one not chosen. */
export function orderMembers(workspace: Workspace, chosen: Member[]): number[][] {
  const indexes = new Map(chosen.map((member, index) => [member, index]));
  return chosen.map((member) => {
    const reached = new Set(workspace.dependenciesOf(member));
    for (const other of reached) {
      if (!indexes.has(other)) workspace.dependenciesOf(other).forEach((each) => reached.add(each));
    }
    return [...reached].flatMap((other) => indexes.get(other) ?? []);
  });
}
