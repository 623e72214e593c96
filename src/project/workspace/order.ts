import type { Member, Workspace } from "./model.ts";
import { reachable } from "./reach.ts";

/** For each chosen member, the indexes of the chosen ones that it depends on, directly or through one not chosen. */
export function orderMembers(workspace: Workspace, chosen: Member[]): number[][] {
  const indexes = new Map(chosen.map((member, index) => [member, index]));
  const unlessChosen = (member: Member) => indexes.has(member) ? [] : workspace.dependenciesOf(member);
  return chosen.map((member) =>
    [...reachable(workspace.dependenciesOf(member), unlessChosen)].flatMap((other) => indexes.get(other) ?? [])
  );
}
