import type { Edge, Member, Workspace } from "./model.ts";

/** Follows dependencies in either direction, to any depth. A start is in the answer only where an edge leads to it. */
export interface Reach {
  dependenciesOf(starts: Iterable<Member>): Set<Member>;
  dependentsOf(starts: Iterable<Member>): Set<Member>;
}

export function reachOf({ root, members }: Workspace, edgesOf: (member: Member) => Edge[]): Reach {
  const all = [root, ...members];
  const dependents = new Map<Member, Member[]>(all.map((member) => [member, []]));
  for (const { from, to } of all.flatMap(edgesOf)) dependents.get(to)!.push(from);
  return {
    dependenciesOf: (starts) => follow(starts, (member) => edgesOf(member).map(({ to }) => to)),
    dependentsOf: (starts) => follow(starts, (member) => dependents.get(member)!),
  };
}

function follow(starts: Iterable<Member>, neighbours: (member: Member) => Member[]): Set<Member> {
  return reachable([...starts].flatMap(neighbours), neighbours);
}

/** The starts and all that they lead to, the nearest first. */
export function reachable<Node>(starts: Iterable<Node>, next: (node: Node) => Node[]): Set<Node> {
  const reached = new Set(starts);
  for (const node of reached) next(node).forEach((each) => reached.add(each));
  return reached;
}
