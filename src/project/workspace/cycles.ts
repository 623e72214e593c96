// Members may depend on each other in a circle, and still have to run in some order.
import { type Cycle, DEPENDENCY_KINDS, type Edge, type Member, type Workspace } from "./model.ts";

const NAMES_SHOWN = 5;

/** Drops only edges that would close a circle, and of those the loosest. Takes one edge for each pair of members. */
export function findCycles(edges: Map<Member, Edge[]>): Cycle[] {
  return stronglyConnected(edges).filter((members) => members.length > 1).map((members) => {
    const inside = new Set(members);
    const inner = members.flatMap((member) => edges.get(member)!).filter(({ to }) => inside.has(to));
    return { members, dropped: edgesThatClose(members, inner) };
  });
}

/** Where a member names another in several sections, the firmest counts. */
export function firmestEdges(edges: Edge[]): Edge[] {
  const byTarget = new Map<Member, Edge>();
  for (const edge of edges.toSorted(firmestFirst)) if (!byTarget.has(edge.to)) byTarget.set(edge.to, edge);
  return [...byTarget.values()];
}

/** One line about the cycles in which at least two of these members lie, if there are any. */
export function describeCycles({ cycles }: Workspace, running: Iterable<Member>): string | undefined {
  const runs = new Set(running);
  const concerned = cycles.filter(({ members }) => members.filter((member) => runs.has(member)).length > 1);
  const dropped = concerned.flatMap((cycle) => cycle.dropped);
  if (dropped.length === 0) return undefined;
  const shown = dropped.slice(0, NAMES_SHOWN).map(({ from, to }) => `${from.id} does not wait for ${to.id}`);
  const rest = dropped.length > NAMES_SHOWN ? `, and ${dropped.length - NAMES_SHOWN} more such` : "";
  return `Workspaces depend on each other in a cycle, so ${shown.join(", ")}${rest}.`;
}

function firmestFirst(a: Edge, b: Edge): number {
  return DEPENDENCY_KINDS.indexOf(a.dependency.kind) - DEPENDENCY_KINDS.indexOf(b.dependency.kind);
}

/** Keeps the edges one by one, the firmest first, and returns those that could not be kept. */
function edgesThatClose(members: Member[], edges: Edge[]): Edge[] {
  const kept = new Map<Member, Edge[]>(members.map((member) => [member, []]));
  const closing: Edge[] = [];
  for (const kind of DEPENDENCY_KINDS) {
    const added = edges.filter(({ dependency }) => dependency.kind === kind);
    const mayClose = cyclicTest(kept, added);
    for (const edge of added) {
      if (mayClose(edge) && reaches(kept, edge.to, edge.from)) closing.push(edge);
      else kept.get(edge.from)!.push(edge);
    }
  }
  return closing;
}

/** Whether an edge would lie in a cycle if all were added. One dev edge can tie up thousands that otherwise do not. */
function cyclicTest(kept: Map<Member, Edge[]>, added: Edge[]): (edge: Edge) => boolean {
  const all = new Map([...kept].map(([member, own]) => [member, [...own]]));
  for (const edge of added) all.get(edge.from)!.push(edge);
  const groupOf = new Map(stronglyConnected(all).flatMap((group) => group.map((member) => [member, group] as const)));
  return ({ from, to }) => groupOf.get(from) === groupOf.get(to);
}

function reaches(edges: Map<Member, Edge[]>, start: Member, goal: Member): boolean {
  const reached = new Set([start]);
  for (const member of reached) {
    if (member === goal) return true;
    for (const { to } of edges.get(member)!) reached.add(to);
  }
  return false;
}

/** Kosaraju's algorithm. Each group keeps the workspace's order. */
function stronglyConnected(edges: Map<Member, Edge[]>): Member[][] {
  const dependents = new Map<Member, Member[]>([...edges.keys()].map((member) => [member, []]));
  for (const { from, to } of [...edges.values()].flat()) dependents.get(to)!.push(from);

  const groupOf = new Map<Member, Member[]>();
  for (const start of dependenciesFirst(edges).reverse()) {
    if (groupOf.has(start)) continue;
    const group: Member[] = [];
    const reached = new Set([start]);
    for (const member of reached) {
      groupOf.set(member, group);
      for (const next of dependents.get(member)!) if (!groupOf.has(next)) reached.add(next);
    }
  }
  for (const member of edges.keys()) groupOf.get(member)!.push(member);
  return [...new Set(groupOf.values())];
}

/** Depth first, with a stack of its own, since a chain may be thousands long. */
function dependenciesFirst(edges: Map<Member, Edge[]>): Member[] {
  const finished: Member[] = [];
  const seen = new Set<Member>();
  const stack: { member: Member; ahead: Iterator<Edge> }[] = [];
  const enter = (member: Member) => {
    if (seen.has(member)) return;
    seen.add(member);
    stack.push({ member, ahead: edges.get(member)!.values() });
  };
  for (const start of edges.keys()) {
    enter(start);
    while (stack.length > 0) {
      const next = stack.at(-1)!.ahead.next();
      if (next.done) finished.push(stack.pop()!.member);
      else enter(next.value.to);
    }
  }
  return finished;
}
