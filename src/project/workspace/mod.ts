// The members of a workspace, and how they depend on each other.
import { findRules, type RuleOptions } from "../managers/members/mod.ts";
import { findCycles, firmestEdges } from "./cycles.ts";
import { findEdges } from "./edges.ts";
import { readMembers } from "./members.ts";
import type { Edge, Member, Workspace, WorkspaceRules } from "./model.ts";

export type { Member, Workspace } from "./model.ts";

/** The nearest workspace at or above the folder. */
export async function findWorkspace(from: string, options: RuleOptions = {}): Promise<Workspace | undefined> {
  const rules = await findRules(from, options);
  return rules && await readWorkspace(rules);
}

export async function readWorkspace(rules: WorkspaceRules): Promise<Workspace> {
  const { root, members, warnings } = await readMembers(rules);
  const edges = await findEdges(root, members, rules.links);
  const firmest = new Map([...edges].map(([member, own]) => [member, firmestEdges(own)]));
  const cycles = findCycles(firmest);
  const dropped = new Set(cycles.flatMap((cycle) => cycle.dropped));
  const edgesOf = (member: Member): Edge[] => edges.get(member)!;
  return {
    root,
    members,
    cycles,
    warnings,
    rules,
    edgesOf,
    managerEdgesOf: (member) => edgesOf(member).filter((edge) => rules.goesBy?.(edge) ?? true),
    dependenciesOf: (member) => firmest.get(member)!.filter((edge) => !dropped.has(edge)).map(({ to }) => to),
  };
}
